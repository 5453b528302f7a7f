import { useComputed } from '@preact/signals';
import type { VNode } from 'preact';
import { useWorkspace } from '../state/context.ts';
import { initialsOf, inkOn } from './presence.ts';
import './room.css';

interface Person {
  name: string;
  color: string;
}

export const colorsOf = ({ color }: Person): Record<string, string> => ({
  '--member': color,
  '--member-ink': inkOn(color),
});

export function Avatar({ person }: { person: Person }): VNode {
  return (
    <span class="avatar" style={colorsOf(person)} aria-hidden="true">
      {initialsOf(person.name)}
    </span>
  );
}

export function NameTag({ person }: { person: Person }): VNode {
  return (
    <span class="name-tag" style={colorsOf(person)}>
      {person.name}
    </span>
  );
}

/** Who else has a control in hand. Cursors move all the time, so only a change of holder draws again. */
export function useHolder(control: string): Person | undefined {
  const { company } = useWorkspace();
  const name = useComputed(() => company.holderOf(control)?.name).value;
  const color = useComputed(() => company.holderOf(control)?.color).value;
  return name && color ? { name, color } : undefined;
}
