import { nanoid } from 'nanoid';
import * as z from 'zod';
import { COLOR_PATTERN } from '../../protocol/wire.ts';
import type { Environment } from './environment.ts';
import type { Relay } from './relay.ts';
import type { Attendee } from './room.ts';
import { WriteBehind } from './write-behind.ts';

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
const rollSchema = z.object({
  format: z.literal(FORMAT),
  dataset: z.string(),
  room: z.string(),
  sentAt: z.number(),
  attendees: z.array(z.object({ peer: peerSchema, seat: z.number(), joinedAt: z.number() })),
});
/** Who is in one room on one replica. */
type Roll = z.infer<typeof rollSchema>;

/** Tells other replicas who is in the rooms here, and knows who is in them there. */
export class Attendance {
  private readonly environment: Environment;
  private readonly onChange: (dataset: string, room: string) => void;
  private readonly replica = nanoid();
  private readonly ours = new Map<string, Omit<Roll, 'sentAt'>>();
  private readonly theirs = new Map<string, { roll: Roll; missedBeats: number }>();
  private readonly toRelay: WriteBehind;

  constructor(environment: Environment, relay: Relay, onChange: (dataset: string, room: string) => void) {
    this.environment = environment;
    this.onChange = onChange;
    const stamped = (key: string): unknown =>
      this.ours.has(key) ? { ...this.ours.get(key), sentAt: environment.clock.wall() } : null;
    this.toRelay = new WriteBehind(environment, stamped, (values) => relay.publish(values));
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
    const rolls = [...this.theirs.values()].map(({ roll }) => roll);
    return rolls.flatMap((roll) => (roll.dataset === dataset && roll.room === room ? roll.attendees : []));
  }

  beat(): void {
    for (const key of this.ours.keys()) this.toRelay.add(key);
    for (const [key, entry] of this.theirs) if (++entry.missedBeats > MOST_MISSED_BEATS) this.receive(key, null);
  }

  close(): Promise<void> {
    return this.toRelay.close();
  }

  private receive(key: string, value: unknown): void {
    const { data: roll } = rollSchema.safeParse(value);
    const subject = roll ?? this.theirs.get(key)?.roll;
    const isNews = roll && roll.sentAt > this.environment.clock.wall() - OLDEST_NEWS_MS;
    if (isNews) this.theirs.set(key, { roll, missedBeats: 0 });
    else this.theirs.delete(key);
    if (subject) this.onChange(subject.dataset, subject.room);
  }
}
