export { aimAt, type LoadOptions } from './aim.ts';
export { plot } from './plot.ts';
export { hasFailed, type Report } from './report.ts';
export { summarize } from './summary.ts';
