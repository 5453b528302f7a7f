import type { Definition } from './schemas/definition.ts';

/** Codes are part of the contract: add new ones freely, and never change what one means. */
export type ErrorCode =
  | 'aborted'
  | 'bad_definition'
  | 'bad_file'
  | 'bad_message'
  | 'bad_query'
  | 'bad_request'
  | 'closed'
  | 'connection_failed'
  | 'definition_conflict'
  | 'forbidden'
  | 'internal'
  | 'limit_exceeded'
  | 'log_unavailable'
  | 'needs_setting'
  | 'not_found'
  | 'read_only'
  | 'starting'
  | 'storage_full'
  | 'token_expired'
  | 'unauthorized'
  | 'unknown_dataset'
  | 'unknown_field'
  | 'unknown_session'
  | 'unsupported'
  | 'unsupported_version';

/** One way to answer `needs_setting`. */
export interface Choice {
  /** The keys to add to the definition. */
  settings: Definition;
  /** The same, as command-line arguments. */
  flags: string[];
  /** What the data would then be, in words. */
  description: string;
  /** The oldest and the newest time that it gives, in epoch milliseconds. A zone that is not written counts as UTC. */
  time?: { from: number; to: number };
  /** Of the positions that it gives. */
  bounds?: [west: number, south: number, east: number, north: number];
}

/** What travels on the wire and in HTTP bodies. */
export interface ErrorBody {
  code: ErrorCode;
  message: string;
  /** With `needs_setting`, where the data shows what the setting could be. */
  choices?: Choice[];
}

/** A failure with a stable `code`, and a message that names the cause. */
export class HullstreamError extends Error {
  override readonly name = 'HullstreamError';
  readonly code: ErrorCode;
  declare readonly choices?: Choice[];

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & Pick<ErrorBody, 'choices'>) {
    super(message, options);
    this.code = code;
    if (options?.choices) this.choices = options.choices;
  }
}

/** The part of a failure that a client may see. The cause of an unexpected one stays in the server's log. */
export function errorBody(error: unknown): ErrorBody {
  return error instanceof HullstreamError
    ? { code: error.code, message: error.message, ...(error.choices && { choices: error.choices }) }
    : { code: 'internal', message: 'The server failed unexpectedly; its log has the cause.' };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
