import type { ErrorBody } from '../../protocol/errors.ts';

export type ToThread =
  { t: 'start'; id: number; module: string; name: string; input: unknown } | { t: 'cancel'; id: number };

/** Each task ends in exactly one of the last four. */
export type FromThread =
  | { t: 'progress'; id: number; share: number }
  | { t: 'done'; id: number; output: unknown }
  | { t: 'refused'; id: number; error: ErrorBody }
  | { t: 'failed'; id: number; error: unknown }
  | { t: 'cancelled'; id: number };
