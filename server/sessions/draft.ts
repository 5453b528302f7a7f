import { atOnce, type Steps } from '../../protocol/slices.ts';
import type { FrameMessage } from '../../protocol/wire.ts';

/** What is too large to encode in one step. Whoever needs it next drives it on. */
export class Draft<Output = Uint8Array> {
  private readonly encoding: Steps<Output>;
  private outcome: { output: Output } | { error: unknown } | undefined;

  constructor(encoding: Steps<Output>) {
    this.encoding = encoding;
  }

  /** Says whether it has ended. An error is kept for those who want the result. */
  step(): boolean {
    try {
      const step = this.outcome ? undefined : this.encoding.next();
      if (step?.done) this.outcome = { output: step.value };
    } catch (error) {
      this.outcome = { error };
    }
    return this.outcome !== undefined;
  }

  *result(): Steps<Output> {
    for (; !this.outcome; yield) this.step();
    if ('error' in this.outcome) throw this.outcome.error;
    return this.outcome.output;
  }
}

/** A large body for one session alone. It is encoded only when its frame can be sent straight after. */
export class OwnDraft extends Draft {}

export type DraftBody = Uint8Array | Draft;

/** A frame that says all it will say, though some of its bodies may not be encoded yet. */
export interface DraftFrame extends Omit<FrameMessage, 'layers'> {
  layers?: [name: string, body: DraftBody | null][];
}

export function* bytesOf(body: DraftBody): Steps<Uint8Array> {
  return body instanceof Draft ? yield* body.result() : body;
}

export function bytesAtOnce(body: DraftBody): Uint8Array {
  return atOnce(bytesOf(body));
}

export function isFinal(frame: DraftFrame): frame is FrameMessage {
  return !frame.layers?.some(([, body]) => body instanceof Draft);
}
