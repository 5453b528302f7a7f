import { ChevronRight } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import './fold.css';

interface FoldProps {
  /** The settings inside that are in use, each in a word or two, so that folding them hides no fact. */
  inUse: readonly (string | false)[];
  children: ComponentChildren;
}

/** Holds the settings that are rarely wanted. */
export function Fold({ inUse, children }: FoldProps): VNode {
  const note = inUse.filter(Boolean).join(', ');
  return (
    <details class="fold">
      <summary>
        <ChevronRight size={14} />
        <span>More options</span>
        <b class="grow">{note}</b>
      </summary>
      <div class="stack">{children}</div>
    </details>
  );
}
