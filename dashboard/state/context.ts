import { computed } from '@preact/signals';
import { createContext } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import type { LayerResult } from '../../client-sdk/index.ts';
import type { Workspace } from './workspace.ts';

export const WorkspaceContext = createContext<Workspace | undefined>(undefined);

export function useWorkspace(): Workspace {
  const workspace = useContext(WorkspaceContext);
  if (!workspace) throw new Error('This component belongs inside a workspace');
  return workspace;
}

/** A layer's result. The component is drawn again only when that layer changes. */
export function useResult(name: string): LayerResult | undefined {
  const workspace = useWorkspace();
  return useMemo(() => computed(() => workspace.result(name)), [workspace, name]).value;
}

/** Plain data that is worked out at each frame. The component is drawn again only when it differs. */
export function useSteady<Data>(read: (workspace: Workspace) => Data, key?: string): Data {
  const workspace = useWorkspace();
  const text = useMemo(() => computed(() => JSON.stringify(read(workspace))), [workspace, key]).value;
  return JSON.parse(text) as Data;
}
