import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { load, recordsOf } from './support.ts';

const gpx = (body: string, declaration = '<?xml version="1.0" encoding="UTF-8"?>\n') =>
  `${declaration}<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">${body}</gpx>\n`;
const at = (minute: number) => `<time>2024-05-13T10:0${minute}:00Z</time>`;
const RIDE = gpx(`
  <metadata><name>Not a track</name>${at(9)}</metadata>
  <wpt lat="47.1" lon="8.1">${at(0)}<name><![CDATA[Caf]]>&#233; &amp; bar</name><link href="a.html"><text>A</text></link></wpt>
  <rte><rtept lat="47.2" lon="8.2">${at(1)}</rtept></rte>
  <trk><name>Morning ride</name>
    <trkseg><trkpt lat="47.3" lon="8.3"><ele>412.125</ele>${at(2)}
      <extensions><power>200</power><g:TrackPointExtension><g:hr>141</g:hr><g:ele>7</g:ele></g:TrackPointExtension></extensions>
    </trkpt></trkseg>
    <trkseg><trkpt lon="8.4" lat="47.4">${at(3)}</trkpt><trkpt lat="47.5">${at(4)}</trkpt></trkseg>
  </trk>`);

test('waypoints, routes and tracks give events, with their extensions', async () => {
  const { events, errors } = await load(RIDE);
  const ride = { $kind: 'track', $track: 'Morning ride' };
  const extensions = { power: 200, hr: 141, 'extensions.TrackPointExtension.ele': 7 };
  expect(events).toEqual(
    [
      { $kind: 'waypoint', name: 'Café & bar', link: 'a.html', 'link.text': 'A' },
      { $kind: 'route', $track: '1' },
      { ...ride, $segment: 1, ele: 412.125, ...extensions },
      { ...ride, $segment: 2 },
    ].map((values, i) => ({
      at: [Number(`8.${i + 1}`), Number(`47.${i + 1}`)],
      time: `2024-05-13T10:0${i}:00.000Z`,
      values,
    })),
  );
  expect(errors).toMatchObject([{ row: 5, code: 'missing_position' }]);
});

test('the declaration may be missing, or name the encoding', async () => {
  const body = '<wpt lat="1" lon="2"><name>Казань</name></wpt>';
  for (const bytes of [
    gpx(body, ''),
    gpx(body, '<?xml version="1.0" encoding="ISO-8859-1"?>'),
    iconv.encode(gpx(body, '<?xml version="1.0" encoding="UTF-16"?>'), 'utf-16'),
    iconv.encode(gpx(body, "<?xml version='1.0' encoding='windows-1251'?>"), 'cp1251'),
  ]) {
    expect(await recordsOf(bytes)).toMatchObject([{ name: 'Казань' }]);
  }
});

test('a point that is too large costs only itself', async () => {
  const body = `<wpt lat="1" lon="2"><desc>${'x'.repeat(200_000)}</desc></wpt><wpt lat="3" lon="4"/>`;
  expect(await recordsOf(gpx(body))).toEqual(['limit_exceeded', { lon: '4', lat: '3', $kind: 'waypoint' }]);
});

test.each([
  [RIDE.slice(0, -20), /cut short/],
  [gpx('<trk>\n</rte>'), /broken at line 3/],
  [gpx('<a>'.repeat(100)), /limits\.nesting/],
  [gpx('<wpt><name>&own;</name></wpt>', '<!DOCTYPE gpx [<!ENTITY own "text">]>'), /entity/],
  ['<?xml version="1.0"?><kml/>', /XML of the kind "kml"/],
])('broken or other XML is refused by its cause: %#', async (text, message) => {
  await expect(recordsOf(text)).rejects.toMatchObject({ code: 'bad_file', message: expect.stringMatching(message) });
});
