/** Where the base map's vector tiles lie, from the page. */
export const ATLAS_FOLDER = 'atlas';
/** The deepest tiles hold all the detail that there is, and MapLibre enlarges them. */
export const ATLAS_MAX_ZOOM = 5;
export const ATLAS_CREDIT = 'Natural Earth · US Census Bureau · GeoNames';

export type AtlasLayer = 'land' | 'lakes' | 'countries' | 'states' | 'counties' | 'names';
