import type { Client, HullstreamError, Layers, QueryWith, Session } from 'hullstream/client';
import { useEffect, useState } from 'react';

export interface LiveQuery<L extends Layers> {
  /** Undefined until the first result. Its layers keep their identity until they change, so they suit `useMemo`. */
  result?: ReturnType<Session<L>['result']>;
  /** After a refused query, `result` is still that of the last good one. */
  error?: HullstreamError;
}

/** Keeps a query's result in React state. The query may be a new object at every render. */
export function useLiveQuery<const L extends Layers>(
  client: Client,
  dataset: string,
  query: QueryWith<L>,
): LiveQuery<L> {
  const [session, setSession] = useState<Session<L>>();
  const [state, setState] = useState<LiveQuery<L>>({});
  const queryText = JSON.stringify(query);

  // One session serves every query, so it opens with none. Strict mode runs this twice, and the signal ends the first.
  useEffect(() => {
    const life = new AbortController();
    client.open<L>(dataset, {}, { signal: life.signal }).then(
      (opened) => {
        if (life.signal.aborted) return opened.close();
        life.signal.addEventListener('abort', () => opened.close());
        setSession(opened);
      },
      (error: unknown) => life.signal.aborted || setState({ error: error as HullstreamError }),
    );
    return () => {
      life.abort();
      setSession(undefined);
      setState({});
    };
  }, [client, dataset]);

  useEffect(() => {
    if (!session) return undefined;
    let isCurrent = true;
    const fail = (error: unknown): void => {
      if (isCurrent) setState(({ result }) => ({ result, error: error as HullstreamError }));
    };
    const show = (): void => {
      if (session.query.layers) setState(({ error }) => ({ result: session.result(), error }));
    };
    const stops = [session.on('frame', show), session.on('error', fail)];
    session
      .replace({ layers: {}, ...(JSON.parse(queryText) as QueryWith<L>) })
      .then(() => isCurrent && setState({ result: session.result() }), fail);
    return () => {
      isCurrent = false;
      for (const stop of stops) stop();
    };
  }, [session, queryText]);

  return state;
}
