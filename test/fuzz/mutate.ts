// Seeded damage to plain data.

const oddities = [
  ...[0, 1, 2, 3, -1, 0.5, 255, 256, 4096, 65_536, 2 ** 31, 2 ** 32 - 1, 2 ** 53 - 1, 2 ** 64],
  ...['', '?', '\0', 'é', '__proto__', 'constructor', 'x'.repeat(300)],
  ...['decimal(38,38)', 'decimal(0,9)', 'bytes', 'string', 'boolean', 'int64', 'float64'],
  ...[null, true, false, [], {}],
];

/** They name files and programs, which must stay the test's own, or processes to start. */
const untouchable =
  /^(paths?|descriptor|standardInput|sharesStandardInput|folders|compressProgram|processes|producers)$/;

function placesIn(holder, places = []) {
  for (const [key, value] of Object.entries(holder)) {
    if (untouchable.test(key)) continue;
    places.push({ holder, key, value });
    if (value instanceof Object) placesIn(value, places);
  }
  return places;
}

/** Returns a function that makes a copy with a few changes. Most take a part from the samples. */
export function mutator(samples: object[], roll: (limit: number) => number) {
  const pick = (items) => items[roll(items.length)];
  const parts = placesIn(samples);
  const namesakes = new Map();
  const family = (key: string) => key.replace(/^\d+$/, 'item');
  for (const { key, value } of parts) {
    if (!namesakes.has(family(key))) namesakes.set(family(key), []);
    namesakes.get(family(key)).push(value);
  }
  const remove = ({ holder, key }) =>
    Array.isArray(holder) ? holder.splice(key, 1) : delete holder[key];
  const put = ({ holder, key }, value) => {
    holder[key] = structuredClone(value);
  };
  const changes = [
    remove,
    (place) => put(place, pick(oddities)),
    (place) => put(place, pick(oddities)),
    (place) => put(place, pick(parts).value),
    ...Array(3).fill((place) => put(place, pick(namesakes.get(family(place.key)) ?? oddities))),
    (place) => {
      const { holder, value } = place;
      if (typeof value === 'number') put(place, value + pick([-1, 1]));
      else if (typeof value === 'boolean') put(place, !value);
      else if (Array.isArray(holder)) holder.push(structuredClone(value));
      else put(place, value?.input ?? pick(oddities));
    },
  ];
  return (sample = pick(samples)) => {
    const copy = structuredClone(sample);
    for (let count = pick([1, 1, 1, 2, 3]); count > 0; count--) {
      const places = placesIn(copy);
      if (places.length > 0) pick(changes)(pick(places));
    }
    return copy;
  };
}
