import { signal } from '@preact/signals';
import { readRoute, writeRoute, type Route } from './route.ts';

/** Safari allows a page a hundred changes of its address in thirty seconds. */
const ADDRESS_GAP_MS = 400;

/** `visit` tells two arrivals at one data set apart. */
export type Destination = Route & { visit: number };

/** Where the user last went. */
export const destination = signal<Destination>({ ...readRoute(location.hash), visit: 0 });

let knownHash = location.hash;
let unwritten: Route | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

function arrive(): void {
  unwritten = undefined;
  knownHash = location.hash;
  destination.value = { ...readRoute(location.hash), visit: destination.peek().visit + 1 };
}

function flush(): void {
  timer = undefined;
  // The browser tells of a pasted link or a step back only later, and it must not be overwritten meanwhile.
  if (!unwritten || location.hash !== knownHash) return;
  history.replaceState(null, '', writeRoute(unwritten));
  knownHash = location.hash;
  unwritten = undefined;
  timer = setTimeout(flush, ADDRESS_GAP_MS);
}

/** Keeps the address bar a link to what is on screen, without adding to the history. */
export function showInAddress(route: Route, visit: number): void {
  if (visit !== destination.peek().visit) return;
  unwritten = route;
  if (timer === undefined) flush();
}

export function goTo(route: Route): void {
  history.pushState(null, '', writeRoute(route));
  arrive();
}

/** Starts again from the address bar, with any edit that it has yet to show, or from a route that takes its place. */
export function revisit(route: Route | undefined = location.hash === knownHash ? unwritten : undefined): void {
  if (route) history.replaceState(null, '', writeRoute(route));
  arrive();
}

addEventListener('hashchange', arrive);
