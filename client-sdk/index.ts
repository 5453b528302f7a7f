export { HullstreamError, type Choice, type ErrorCode } from '../protocol/errors.ts';
export { applyPatch } from '../protocol/patch.ts';
export { createProjection, type Plane, type Projection } from '../protocol/projection.ts';
export type * from '../protocol/results.ts';
export type { Definition } from '../protocol/schemas/definition.ts';
export type * from '../protocol/schemas/layers.ts';
export type { Profile } from '../protocol/schemas/messages.ts';
export type { Box, Condition, FieldValue, Patch, Query, TimeWindow, Within } from '../protocol/schemas/query.ts';
export type * from '../protocol/status.ts';
export type { Peer } from '../protocol/wire.ts';
export {
  Client,
  connect,
  type ClientEvents,
  type ClientState,
  type ConnectOptions,
  type OpenOptions,
  type QueryWith,
} from './client.ts';
export type { RequestOptions, Token } from './endpoint.ts';
export type { FeatureOf, Frame, Layers, ResultOf } from './frame.ts';
export { bindSource, type BindOptions, type FeatureSource } from './maplibre.ts';
export type { Session, SessionEvents, SessionState } from './session.ts';
export type { Socket, SocketEvents, Transport } from './transports.ts';
