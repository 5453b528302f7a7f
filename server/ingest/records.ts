/** An event as it was sent: plain data that means the same after a trip through JSON or msgpack. */
export type RawRecord = Record<string, unknown>;

/** Codes are part of the contract: add new ones freely, and never change what one means. */
export type RejectionCode =
  | 'ambiguous_time'
  | 'bad_position'
  | 'bad_row'
  | 'bad_time'
  | 'bad_value'
  | 'future_time'
  | 'limit_exceeded'
  | 'missing_id'
  | 'missing_position'
  | 'missing_tenant'
  | 'missing_time'
  | 'missing_version'
  | 'out_of_range'
  | 'too_old'
  | 'unsupported_change';

/** Why one row was left out. A class, because a record may have a `code` and a `message` of its own. */
export class Rejection {
  readonly code: RejectionCode;
  readonly message: string;

  constructor(code: RejectionCode, message: string) {
    this.code = code;
    this.message = message;
  }
}

export function isRejection(value: unknown): value is Rejection {
  return value instanceof Rejection;
}

/** Rows count from 1; the header and empty lines are no rows. */
export type SourceRow = { row: number; record: RawRecord } | { row: number; rejection: Rejection };

export function tooLarge(limit: number): Rejection {
  return new Rejection('limit_exceeded', `the event is larger than ${limit} bytes (limits.eventBytes)`);
}

export function tooDeep(limit: number): Rejection {
  return new Rejection('limit_exceeded', `the event is nested deeper than ${limit} levels (limits.nesting)`);
}

/** msgpack readers rename this key, so every other path does too. */
export function safeKey(key: string): string {
  return key === '__proto__' ? '__proto_' : key;
}

/** How many rejected rows a report names. */
export const ERRORS_LISTED = 100;
