import { Link, LogOut, Users } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { newRoomName } from '../access/token.ts';
import { copyText } from '../export/deliver.ts';
import { useWorkspace } from '../state/context.ts';
import { reportFailure } from '../state/notices.ts';
import { preferences, token } from '../state/preferences.ts';
import { writeRoute } from '../state/route.ts';
import { Button } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { Spinner } from '../ui/message.tsx';
import { Popover } from '../ui/popover.tsx';
import { colorsOf } from './badges.tsx';
import { FollowButton } from './members.tsx';

const LONGEST_NAME = 64;
/** Okabe and Ito's colours. */
const COLORS = {
  Blue: '#0072b2',
  Vermilion: '#d55e00',
  Green: '#009e73',
  Purple: '#cc79a7',
  Orange: '#e69f00',
  Sky: '#56b4e9',
};

function Profile(): VNode | null {
  const { company } = useWorkspace();
  const self = company.self.value;
  if (!self) return null;
  const rename = (text: string): void => {
    const name = text.trim();
    if (!name) return;
    preferences.name.value = name;
    company.setProfile({ name });
  };
  return (
    <>
      <TextField label="Your name" value={self.name} maxLength={LONGEST_NAME} onCommit={rename} />
      <div class="row" role="group" aria-label="Your colour">
        {Object.entries(COLORS).map(([name, color]) => (
          <button
            key={color}
            type="button"
            class="color-choice"
            style={colorsOf({ name, color })}
            aria-label={name}
            aria-pressed={self.color === color}
            onClick={() => company.setProfile({ color })}
          />
        ))}
      </div>
    </>
  );
}

function RoomPanel({ close }: { close: () => void }): VNode {
  const workspace = useWorkspace();
  const { room, company, dataset } = workspace;
  useEffect(() => {
    if (room.peek() !== undefined) return;
    workspace.moveTo(newRoomName(token.peek())).catch((error: unknown) => {
      close();
      reportFailure(error);
    });
  }, [workspace]);
  if (room.value === undefined) return <Spinner label="Making a room" />;

  // The room holds the query, so the link stays short.
  const { view, hidden } = workspace.route.value;
  const link = new URL(writeRoute({ dataset, room: room.value, view, hidden }), workspace.publicUrl).href;
  const leave = (): void => {
    close();
    workspace.moveTo(undefined).catch(reportFailure);
  };
  return (
    <div class="stack padded">
      <div>
        <h2>Explore together</h2>
        <p class="muted">Everyone with this link shares the filters, the time window and the layers, live.</p>
      </div>
      <div class="row">
        <input class="grow" aria-label="Room link" readOnly value={link} onFocus={(e) => e.currentTarget.select()} />
        <Button icon={Link} label="Copy" tone="primary" onClick={() => void copyText(link, 'Link copied')} />
      </div>
      <Profile />
      <div class="member-list">
        {company.members.value.map((member) => (
          <FollowButton key={member.id} member={member} named />
        ))}
        {company.members.value.length === 0 && <p class="muted">Nobody else is here yet.</p>}
      </div>
      <Button icon={LogOut} label="Leave the room" onClick={leave} />
    </div>
  );
}

/** Opening it makes a room, if there is none yet. */
export function Share(): VNode {
  const label = useWorkspace().room.value === undefined ? 'Share' : 'Room';
  return (
    <Popover button={{ icon: Users, label, tone: 'primary', collapses: true }} width={340}>
      {(close) => <RoomPanel close={close} />}
    </Popover>
  );
}
