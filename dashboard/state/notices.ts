import { signal } from '@preact/signals';
import { HullstreamError } from '../../client-sdk/index.ts';
import { isForbidden, needsToken } from '../access/token.ts';
import { messageOf, sentence } from '../format/values.ts';

export interface Notice {
  text: string;
  tone: 'info' | 'error';
}

const SHOWN_MS = { info: 4000, error: 12_000 };

/** The one message that floats over the page. */
export const notice = signal<Notice | undefined>(undefined);
let timer: ReturnType<typeof setTimeout> | undefined;

export function announce(text: string, tone: Notice['tone'] = 'info'): void {
  notice.value = { text, tone };
  clearTimeout(timer);
  timer = setTimeout(() => (notice.value = undefined), SHOWN_MS[tone]);
}

export function describeFailure(error: unknown): string {
  return isForbidden(error) ? `You are not allowed to do this: ${messageOf(error)}` : sentence(messageOf(error));
}

/** Work that was cut short because the user went elsewhere, or must sign in, is no failure. */
export function reportFailure(error: unknown): void {
  if (error instanceof HullstreamError && (error.code === 'closed' || error.code === 'aborted')) return;
  if (!needsToken(error)) announce(describeFailure(error), 'error');
}
