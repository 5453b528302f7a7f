import { nanoid } from 'nanoid';
import * as z from 'zod';
import { COLOR_PATTERN } from '../../protocol/wire.ts';
import type { Relay } from './relay.ts';
import type { Attendee } from './room.ts';
import { WriteBehind, type Background } from './write-behind.ts';

const FORMAT = 1;
const KEY_START = '["members",';
/** A replica repeats its members at each `beat`. One that has not for this many is taken to be gone. */
const MOST_MISSED_BEATS = 3;
/** Of what the relay holds at the start, anything older is from a replica that died. It allows for clocks that differ. */
const OLDEST_NEWS_MS = 60_000;

const peerSchema = z.object({
  id: z.string(),
  name: z.string(),
  color: z.string().regex(COLOR_PATTERN),
  watching: z.boolean(),
  presence: z.unknown(),
});
const rosterSchema = z.object({
  format: z.literal(FORMAT),
  dataset: z.string(),
  room: z.string(),
  sentAt: z.number(),
  attendees: z.array(z.object({ peer: peerSchema, seat: z.number(), joinedAt: z.number() })),
});
/** Who is in one room on one replica. */
type Roster = z.infer<typeof rosterSchema>;

/** Tells other replicas who is in the rooms here, and knows who is in them there. */
export class Presence {
  private readonly background: Background;
  private readonly onChange: (dataset: string, room: string) => void;
  private readonly replica = nanoid();
  private readonly ours = new Map<string, Omit<Roster, 'sentAt'>>();
  private readonly theirs = new Map<string, { roster: Roster; missedBeats: number }>();
  private readonly toRelay: WriteBehind;

  constructor(background: Background, relay: Relay, onChange: (dataset: string, room: string) => void) {
    this.background = background;
    this.onChange = onChange;
    const stamped = (key: string): unknown =>
      this.ours.has(key) ? { ...this.ours.get(key), sentAt: background.clock.wall() } : null;
    this.toRelay = new WriteBehind(background, stamped, (values) => relay.publish(values));
    relay.subscribe((key, value) => {
      if (key.startsWith(KEY_START) && !key.endsWith(`"${this.replica}"]`)) this.receive(key, value);
    });
  }

  announce(dataset: string, room: string, attendees: Attendee[]): void {
    const key = JSON.stringify(['members', dataset, room, this.replica]);
    if (attendees.length > 0) this.ours.set(key, { format: FORMAT, dataset, room, attendees });
    else this.ours.delete(key);
    this.toRelay.add(key);
  }

  elsewhere(dataset: string, room: string): Attendee[] {
    const rosters = [...this.theirs.values()].map(({ roster }) => roster);
    return rosters.flatMap((roster) => (roster.dataset === dataset && roster.room === room ? roster.attendees : []));
  }

  beat(): void {
    for (const key of this.ours.keys()) this.toRelay.add(key);
    for (const [key, entry] of this.theirs) if (++entry.missedBeats > MOST_MISSED_BEATS) this.receive(key, null);
  }

  close(): Promise<void> {
    return this.toRelay.close();
  }

  private receive(key: string, value: unknown): void {
    const { data: roster } = rosterSchema.safeParse(value);
    const subject = roster ?? this.theirs.get(key)?.roster;
    const isNews = roster && roster.sentAt > this.background.clock.wall() - OLDEST_NEWS_MS;
    if (isNews) this.theirs.set(key, { roster, missedBeats: 0 });
    else this.theirs.delete(key);
    if (subject) this.onChange(subject.dataset, subject.room);
  }
}
