import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { errorBody, HullstreamError, type ErrorBody, type ErrorCode } from '../../../protocol/errors.ts';
import type { RefusalLog } from '../../access/refusals.ts';
import { RemoteError } from '../../calls.ts';
import type { Limits } from '../../limits.ts';

/** Any other code is a fault of the request: 400. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  unauthorized: 401,
  token_expired: 401,
  forbidden: 403,
  read_only: 403,
  not_found: 404,
  unknown_dataset: 404,
  definition_conflict: 409,
  limit_exceeded: 413,
  needs_setting: 422,
  internal: 500,
  closed: 503,
  connection_failed: 503,
  log_unavailable: 503,
  starting: 503,
  storage_full: 507,
};

/** What an operator would want to hear of. A mistaken query is its sender's business. */
const LOGGED: readonly ErrorCode[] = [
  'unauthorized',
  'token_expired',
  'forbidden',
  'limit_exceeded',
  'connection_failed',
  'storage_full',
];

/** A refusal whose status does not follow from its code. */
export class HttpError extends HullstreamError {
  readonly statusCode: number;

  constructor(statusCode: number, code: ErrorCode, message: string) {
    super(code, message);
    this.statusCode = statusCode;
  }
}

export function bodyTooLarge({ bodyBytes }: Limits): HullstreamError {
  return new HullstreamError(
    'limit_exceeded',
    `the body is over limits.bodyBytes, ${bodyBytes} bytes: send it in parts`,
  );
}

function describe(error: unknown): [status: number, body: ErrorBody] {
  const { statusCode, message } = error as { statusCode?: number; message: string };
  if (!(error instanceof HullstreamError) && statusCode !== undefined && statusCode < 500) {
    return [statusCode, { code: statusCode === 404 ? 'not_found' : 'bad_request', message }];
  }
  const body = errorBody(error);
  return [statusCode ?? STATUSES[body.code] ?? 400, body];
}

type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => void;

/** Answers any failure, Fastify's own included, as `{ error: { code, message } }`. */
export function errorHandler(refusals: RefusalLog): ErrorHandler {
  return (error, request, reply) => {
    const [status, body] = describe(error);
    const route = `${request.method} ${request.routeOptions.url ?? '(no route)'}`;
    if (status === 500 && !(error instanceof RemoteError)) request.log.error({ err: error, route }, `${route} failed`);
    if (LOGGED.includes(body.code)) {
      const { grant } = request as Partial<FastifyRequest>;
      const attempt = { route, address: request.socket.remoteAddress, subject: grant?.subject };
      refusals.note({ ...body, cause: (error as Error).cause }, attempt);
    }
    // Closing under a client that is still sending would give it a broken pipe in place of this answer.
    if (status === 413) reply.removeHeader('connection');
    if (body.code === 'starting') reply.header('retry-after', '1');
    if (status === 401) {
      reply.header('www-authenticate', request.headers.authorization ? 'Bearer error="invalid_token"' : 'Bearer');
    }
    void reply.code(status).type('application/json').send({ error: body });
  };
}

/** Answers where there is no response object, and hangs up. */
export function refuseOnSocket(socket: Duplex, status: number, { code, message }: ErrorBody): void {
  const body = JSON.stringify({ error: { code, message } });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nContent-Type: application/json\r\nConnection: close`;
  socket.on('error', () => socket.destroy());
  if (socket.writable) socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  socket.destroy();
}

/** Answers what could not even be parsed as a request. */
export function clientErrorHandler(error: NodeJS.ErrnoException, socket: Duplex): void {
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[error.code ?? ''] ?? 400;
  refuseOnSocket(socket, status, { code: 'bad_request', message: error.message });
}
