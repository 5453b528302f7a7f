import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import { isLoopback, type AccessSettings } from './settings.ts';

const PROXY_HEADER = /^(?:forwarded|via|x-forwarded-.*|x-real-ip|.*-(?:client|connecting)-ip)$/;
/** A prefix that starts as a route does could not be told from it. */
const OWN_PATH = /^\/(?:v1|socket\.io|assets|metrics|healthz|readyz)\//;

const forbidden = (message: string): HullstreamError => new HullstreamError('forbidden', message);

function hostnameOf(host: string): string {
  return host.replace(/:\d*$/, '').toLowerCase();
}

/** Where the server stands: by which names it is reached, and from which pages. No token matters here. */
export class Site {
  /** Ends in a slash. */
  readonly publicUrl: URL | undefined;
  /** Those of other sites whose pages may call. */
  readonly origins: readonly string[];
  /** The path of `publicUrl`, which a proxy may have left on. It ends in a slash. */
  readonly prefix: string;
  private readonly settings: AccessSettings;

  constructor(settings: AccessSettings) {
    this.settings = settings;
    this.publicUrl = settings.publicUrl === undefined ? undefined : new URL(settings.publicUrl.replace(/\/*$/, '/'));
    const path = this.publicUrl?.pathname ?? '/';
    this.prefix = OWN_PATH.test(path) ? '/' : path;
    this.origins = settings.cors?.origins ?? [];
  }

  localUrl(url: string): string {
    return url.startsWith(this.prefix) ? url.slice(this.prefix.length - 1) : url;
  }

  /** Throws `forbidden` if the request may come from someone whom the operator did not mean to serve. */
  check(request: IncomingMessage): void {
    const { auth, insecure, cors } = this.settings;
    if (!auth && !insecure) this.checkDirect(request);
    // A browser sends no token by itself, so with `auth` another site's page has nothing to borrow.
    if (!auth) this.checkHost(request.headers.host ?? '');
    if (!auth || cors) this.checkOrigin(request);
  }

  private checkDirect({ headers, httpVersion }: IncomingMessage): void {
    // A bare proxy_pass in nginx adds no header, and shows only by its version.
    const sign = httpVersion === '1.0' ? 'HTTP/1.0' : Object.keys(headers).find((name) => PROXY_HEADER.test(name));
    if (sign === undefined) return;
    throw forbidden(`the request came through a proxy (${quote(sign)}), so the server needs "auth", or --insecure`);
  }

  /** Any site can point a name of its own at this address, and its pages would then be of the same origin. */
  private checkHost(host: string): void {
    const name = hostnameOf(host);
    if (isLoopback(name) || name.endsWith('.localhost') || name === this.publicUrl?.hostname) return;
    if (this.settings.insecure && (!this.publicUrl || isIP(name.replace(/^\[|\]$/g, '')))) return;
    throw forbidden(`without "auth", the host ${quote(host)} is not served unless it is that of "publicUrl"`);
  }

  private checkOrigin({ headers: { origin, host } }: IncomingMessage): void {
    if (origin === undefined || origin === this.publicUrl?.origin) return;
    if (this.origins.includes(origin) || this.origins.includes('*')) return;
    if (host !== undefined && origin.replace(/^https?:\/\//, '') === host.toLowerCase()) return;
    throw forbidden(`pages of ${quote(origin)} may not call this server: name it in "cors.origins" or "publicUrl"`);
  }
}
