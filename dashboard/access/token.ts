import { HullstreamError } from '../../client-sdk/index.ts';

export interface Holder {
  name?: string;
  /** In epoch milliseconds. */
  expiresAt?: number;
  /** The names of the rooms that it may join, which may hold `*`. */
  rooms?: string[];
}

/** A token may be pasted with its header's scheme, in quotes, or broken over lines. */
export const cleanToken = (text: string): string => text.replace(/^\s*["']?Bearer\s/i, '').replace(/[\s"']/g, '');

/** What a token says of its holder, for display only: the server alone can check it. */
export function holderOf(token: string): Holder {
  try {
    const payload = atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/'));
    const text = new TextDecoder().decode(Uint8Array.from(payload, (byte) => byte.charCodeAt(0)));
    const { sub, exp, hullstream } = JSON.parse(text) as Record<string, unknown>;
    const expiresAt = typeof exp === 'number' ? new Date(1000 * exp).getTime() : NaN;
    const { rooms } = Object(hullstream) as Record<string, unknown>;
    return {
      name: typeof sub === 'string' ? sub : undefined,
      expiresAt: expiresAt || undefined,
      rooms: Array.isArray(rooms) ? rooms.filter((room) => typeof room === 'string') : undefined,
    };
  } catch {
    return {};
  }
}

/** A name that nobody guesses, within the first pattern that the token allows. */
export function newRoomName(token: string): string {
  const random = Array.from(crypto.getRandomValues(new Uint8Array(14)), (byte) => (byte % 32).toString(32)).join('');
  const pattern = holderOf(token).rooms?.find((room) => room.includes('*')) ?? '*';
  return pattern.replace('*', random).replaceAll('*', '');
}

/** Whether the server wants a token, or another one. */
export const needsToken = (error: unknown): error is HullstreamError =>
  error instanceof HullstreamError && (error.code === 'unauthorized' || error.code === 'token_expired');

export const isForbidden = (error: unknown): boolean => error instanceof HullstreamError && error.code === 'forbidden';
