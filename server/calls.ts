// Requests and replies over a Port. Arguments and results must be plain data that can be cloned between threads.
import { errorBody, HullstreamError, messageOf, type ErrorBody } from '../protocol/errors.ts';
import type { Port } from './ports.ts';

/** An object whose members are all functions. Each may return a promise. */
type Methods<Service> = Record<keyof Service, (...args: never[]) => unknown>;

export interface CallRequest {
  id: number;
  method: string;
  args: unknown[];
}

interface Failure extends ErrorBody {
  statusCode?: number;
  /** The message of the error's cause, for the log of refusals. */
  cause?: string;
}

export type CallReply =
  { t: 'result'; id: number; result: unknown } | { t: 'failure'; id: number; failure: Failure } | { t: 'closed' };

export type CallerPort = Port<CallReply, CallRequest>;
export type ServicePort = Port<CallRequest, CallReply>;

/** A call's failure. If its code is `internal`, the service has logged it already. */
export class RemoteError extends HullstreamError {
  readonly statusCode: number | undefined;

  constructor({ code, message, choices, cause, statusCode }: Failure) {
    super(code, message, { choices, cause });
    this.statusCode = statusCode;
  }
}

function failureOf(error: unknown): Failure {
  if (!(error instanceof HullstreamError)) return errorBody(error);
  const { statusCode, cause } = error as { statusCode?: number; cause?: Error };
  return { ...errorBody(error), statusCode, cause: cause && messageOf(cause.cause ?? cause) };
}

export interface ServiceHooks {
  /** Is told of each unexpected error. The caller learns only the code `internal`. */
  onError: (error: unknown, method: string) => void;
}

/** Answers calls with the service's methods. Calls start in the order in which they were made, and may overlap. */
export function serveCalls<Service extends Methods<Service>>(
  port: ServicePort,
  service: Service,
  { onError }: ServiceHooks,
): { close(): void } {
  let isClosed = false;

  async function answer({ id, method, args }: CallRequest): Promise<void> {
    try {
      const result: unknown = await service[method as keyof Service](...(args as never[]));
      port.post({ t: 'result', id, result });
    } catch (error) {
      const failure = failureOf(error);
      if (failure.code === 'internal') onError(error, method);
      port.post({ t: 'failure', id, failure });
    }
  }

  port.listen((request) => {
    if (!isClosed) void answer(request);
  });
  return {
    /** Closes the caller too. */
    close() {
      isClosed = true;
      port.post({ t: 'closed' });
    },
  };
}

/** Calls the service at the other end of a port. Once either end has closed, calls reject with the code `closed`. */
export class Caller<Service extends Methods<Service>> {
  private readonly port: CallerPort;
  private readonly pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private lastId = 0;
  private closedBy: HullstreamError | undefined;

  constructor(port: CallerPort) {
    this.port = port;
    port.listen((reply) => this.receive(reply));
  }

  /** The buffers in `transfer` are moved instead of copied, so the caller must not use them again. */
  call<Name extends keyof Service & string>(
    method: Name,
    args: Parameters<Service[Name]>,
    transfer?: ArrayBuffer[],
  ): Promise<Awaited<ReturnType<Service[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.closedBy) throw this.closedBy;
      const id = ++this.lastId;
      this.port.post({ id, method, args }, transfer);
      this.pending.set(id, { resolve, reject });
    });
  }

  /** For when the service's thread has ended, or this side is done. */
  close(): void {
    this.closedBy ??= new HullstreamError('closed', 'the server is shutting down');
    for (const call of this.pending.values()) call.reject(this.closedBy);
    this.pending.clear();
  }

  private receive(reply: CallReply): void {
    if (reply.t === 'closed') return this.close();
    const call = this.pending.get(reply.id);
    this.pending.delete(reply.id);
    if (reply.t === 'result') call?.resolve(reply.result);
    else call?.reject(new RemoteError(reply.failure));
  }
}
