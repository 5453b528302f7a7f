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
  | 'storage_full'
  | 'token_expired'
  | 'unauthorized'
  | 'unknown_dataset'
  | 'unknown_field'
  | 'unknown_session'
  | 'unsupported'
  | 'unsupported_version';

/** What travels on the wire and in HTTP bodies. */
export interface ErrorBody {
  code: ErrorCode;
  message: string;
}

/** A failure with a stable `code`, and a message that names the cause. */
export class HullstreamError extends Error {
  override readonly name = 'HullstreamError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The part of a failure that a client may see. The cause of an unexpected one stays in the server's log. */
export function errorBody(error: unknown): ErrorBody {
  return error instanceof HullstreamError
    ? { code: error.code, message: error.message }
    : { code: 'internal', message: 'The server failed unexpectedly; its log has the cause.' };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
