import { quote } from '../../../protocol/suggest.ts';
import { namesZone } from '../names.ts';
import type { Remarks } from '../resolved.ts';
import { ZONE_COLUMN } from '../time/zones.ts';
import { listed, setting } from './needs.ts';
import type { Sample } from './sample.ts';
import { hintsAtZone, isZoneName, zoneInName } from './zone-names.ts';

export function findZoneColumns(sample: Sample): string[] {
  return [...new Set([...sample.namesHolding({ test: isZoneName }), ...sample.names.filter(namesZone)])];
}

/**
 * The zone of times that name none. A zone column is never used unasked, because times in UTC often stand beside the
 * zone of their place.
 */
export function chooseZone(timeColumns: string[], zoneColumns: string[], { notes, warnings }: Remarks): string {
  const taken = 'Times that name no zone are taken as';
  for (const column of timeColumns) {
    const zone = zoneInName(column);
    if (zone === undefined) continue;
    warnings.push(`${taken} ${zone}, as the name ${quote(column)} says. Set ${setting('timeZone')} to change that.`);
    return zone;
  }
  const hinting = timeColumns.find(hintsAtZone);
  if (zoneColumns.length > 0) {
    warnings.push(
      `${taken} UTC, though ${listed(zoneColumns)} may hold their zone. ` +
        `Set ${setting('timeZone')} to a zone, or to ${quote(ZONE_COLUMN + zoneColumns[0])}.`,
    );
  } else if (hinting !== undefined) {
    warnings.push(`${taken} UTC, though the name ${quote(hinting)} may mean a local zone. Set ${setting('timeZone')}.`);
  } else notes.push(`${taken} UTC.`);
  return 'UTC';
}
