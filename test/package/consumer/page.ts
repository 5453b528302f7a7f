// A page of a user's. Its address names the server.
import { connect } from 'hullstream/client';
import { chiShape, labelSlider } from 'hullstream/geometry';
import { decode, encode } from 'hullstream/protocol';

async function report(): Promise<object> {
  const square = [
    [0, 0],
    [9, 0],
    [9, 9],
    [0, 9],
  ];
  const client = await connect(new URLSearchParams(location.search).get('server') ?? '');
  const session = await client.open('dots', { layers: { dots: { type: 'points', limit: 7 } } });
  const slider = await labelSlider(square, { projection: 'planar', size: 1, method: 'greedy' });
  return {
    dots: session.layer('dots').features.length,
    hull: chiShape(square, { projection: 'planar', ratio: 1 }).features[0].properties,
    labels: slider.at().features.length,
    echo: decode(encode('é')),
  };
}

void report().then((result) => (document.title = JSON.stringify(result)));
