import type { Socket } from 'node:net';
import { STATUS_CODES } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { errorBody, HullstreamError, type ErrorBody, type ErrorCode } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';

/** Any other code is a fault of the request: 400. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  read_only: 403,
  not_found: 404,
  unknown_dataset: 404,
  definition_conflict: 409,
  limit_exceeded: 413,
  needs_setting: 422,
  internal: 500,
  closed: 503,
  log_unavailable: 503,
};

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

function describe(error: unknown, limits: Limits): [status: number, body: ErrorBody] {
  const { statusCode, message } = error as { statusCode?: number; message: string };
  if (statusCode === 413) return [413, errorBody(bodyTooLarge(limits))];
  if (!(error instanceof HullstreamError) && statusCode !== undefined && statusCode < 500) {
    return [statusCode, { code: statusCode === 404 ? 'not_found' : 'bad_request', message }];
  }
  const body = errorBody(error);
  return [statusCode ?? STATUSES[body.code] ?? 400, body];
}

/** Answers any failure, Fastify's own included, as `{ error: { code, message } }`. */
export function errorHandler(limits: Limits): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const [status, body] = describe(error, limits);
    if (status === 500) request.log.error({ err: error }, `${request.method} ${request.url} failed`);
    void reply.code(status).type('application/json').send({ error: body });
  };
}

/** Answers what could not even be parsed as a request. */
export function clientErrorHandler(error: NodeJS.ErrnoException, socket: Socket): void {
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[error.code ?? ''] ?? 400;
  const body = JSON.stringify({ error: { code: 'bad_request', message: error.message } satisfies ErrorBody });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\nContent-Type: application/json\r\nConnection: close`;
  if (socket.writable) socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  socket.destroy();
}
