import { MousePointer2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { colorsOf, NameTag } from '../room/badges.tsx';
import { useWorkspace } from '../state/context.ts';
import { useRedrawOnMove, type StageProps } from './use-map-event.ts';

/** Where the others in the room are pointing. */
export function Cursors({ stage }: StageProps): VNode {
  const members = useWorkspace().company.members.value;
  useRedrawOnMove(stage);
  return (
    <>
      {members.map((member) => {
        if (!member.cursor) return null;
        const [x, y] = stage.pixelOf(member.cursor);
        return (
          <div key={member.id} class="cursor" style={{ ...colorsOf(member), translate: `${x}px ${y}px` }}>
            <MousePointer2 size={20} />
            <NameTag person={member} />
          </div>
        );
      })}
    </>
  );
}
