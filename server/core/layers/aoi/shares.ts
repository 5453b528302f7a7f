/** Inserting or removing this share of a window's events, and following that in a shape, costs about as much as a new start. */
export const REBUILD_SHARE = 0.25;
/** Following this share of a mesh's events as they start or stop matching costs about as much as a full pass. */
export const FULL_PASS_SHARE = 0.3;
