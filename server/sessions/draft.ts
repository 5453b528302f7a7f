import { atOnce, type Steps } from '../../protocol/slices.ts';
import type { FrameMessage } from '../../protocol/wire.ts';

/** A body that is too large to encode in one step. Whoever needs it next drives it on. */
export class Draft {
  private readonly encoding: Steps<Uint8Array>;
  private outcome: { bytes: Uint8Array } | { error: unknown } | undefined;

  constructor(encoding: Steps<Uint8Array>) {
    this.encoding = encoding;
  }

  *bytes(): Steps<Uint8Array> {
    for (; !this.outcome; yield) {
      try {
        const step = this.encoding.next();
        if (step.done) this.outcome = { bytes: step.value };
      } catch (error) {
        this.outcome = { error };
      }
    }
    if ('error' in this.outcome) throw this.outcome.error;
    return this.outcome.bytes;
  }
}

export type DraftBody = Uint8Array | Draft;

/** A frame that says all it will say, though some of its bodies may not be encoded yet. */
export interface DraftFrame extends Omit<FrameMessage, 'layers'> {
  layers?: [name: string, body: DraftBody | null][];
}

export function* bytesOf(body: DraftBody): Steps<Uint8Array> {
  return body instanceof Draft ? yield* body.bytes() : body;
}

export function bytesAtOnce(body: DraftBody): Uint8Array {
  return atOnce(bytesOf(body));
}

export function isFinal(frame: DraftFrame): frame is FrameMessage {
  return !frame.layers?.some(([, body]) => body instanceof Draft);
}
