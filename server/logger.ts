import { pino, stdTimeFunctions, type Logger } from 'pino';
import { HullstreamError } from '../protocol/errors.ts';

export interface LoggerOptions {
  level?: string;
  /** Sentences for a person, instead of JSON lines. By default, where standard error is a terminal. */
  isPlain?: boolean;
}

interface Line {
  level: string;
  msg: string;
  dataset?: string;
  err?: { stack?: string };
}

/** Returns to the start of a terminal's line, and erases it. */
export const CLEAR_LINE = '\r\x1b[K';

/** Users' text must not steer a terminal, or pass for another line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function plainLine(json: string): string {
  const { level, msg, dataset, err } = JSON.parse(json) as Line;
  const label = level === 'info' ? undefined : level === 'warn' ? 'warning' : level;
  const lines = [[label, dataset, msg].filter(Boolean).join(': '), ...(err?.stack?.split('\n') ?? [])];
  return `${process.stderr.isTTY ? CLEAR_LINE : ''}${lines.map(printable).join('\n')}\n`;
}

/** For failures that are no client's fault. One that has a code was foreseen, and needs no stack. */
export function logFailure(logger: Logger): (error: unknown) => void {
  return (error) =>
    error instanceof HullstreamError ? logger.warn(error.message) : logger.error({ err: error }, 'unexpected failure');
}

/** Logs to standard error. */
export function createLogger({ level = 'info', isPlain = process.stderr.isTTY }: LoggerOptions = {}): Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  const options = { level, base: undefined, formatters, timestamp: stdTimeFunctions.isoTime };
  return pino(options, { write: (json) => void process.stderr.write(isPlain ? plainLine(json) : json) });
}
