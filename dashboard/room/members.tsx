import type { VNode } from 'preact';
import { useWorkspace } from '../state/context.ts';
import { Avatar } from './badges.tsx';
import type { Member } from './company.ts';

const MOST_AVATARS = 4;

export function FollowButton({ member, named }: { member: Member; named?: boolean }): VNode {
  const { followedId } = useWorkspace().company;
  const isFollowed = followedId.value === member.id;
  return (
    <button
      type="button"
      class={named ? 'menu-item' : 'member'}
      title={`Follow ${member.name}’s map`}
      aria-label={`Follow ${member.name}`}
      aria-pressed={isFollowed}
      onClick={() => (followedId.value = isFollowed ? undefined : member.id)}
    >
      <Avatar person={member} />
      {named && <span class="grow clip">{member.name}</span>}
      {named && <span class="muted">{isFollowed ? 'Following' : 'Follow'}</span>}
    </button>
  );
}

/** The others in the room, in the top bar. */
export function Members(): VNode {
  const members = useWorkspace().company.members.value;
  return (
    <div class="members" role="group" aria-label="Others in the room">
      {members.slice(0, MOST_AVATARS).map((member) => (
        <FollowButton key={member.id} member={member} />
      ))}
      {members.length > MOST_AVATARS && <span class="muted">+{members.length - MOST_AVATARS}</span>}
    </div>
  );
}
