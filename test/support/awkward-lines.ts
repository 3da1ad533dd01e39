// Seeded lines and command lines that are hard for a sort. Text here has a character for each byte.
import { dice } from './devices.js';

const utf8 = (text: string) => Buffer.from(text).toString('latin1');

const numbers =
  `0 -0 00 1 01 -1 +1 2 9 10 12 127 128 255 256 1000 1,000 1.000 1,,0 ,1 1, . - .5 -.5 0.5
  0.50 0.05 0,5 -0.0 1.5 1,5 1.55 1.501 -1.5 -1.55 1e3 1E-3 0x1f 0x.8p1 1e4932 1e-4950 1e5000 3e16 8e16
  1e-17 7e-18 inf -inf Infinity 1K 1k 2M 1m 1.5G -1K -2M 0K 1.K 1,K 1,000K 3Y 3Z 3E 999999999999999999
  1000000000000000000 18446744073709551616 18446744073709551617 -18446744073709551616.5
  0.1000000000000000000001 1\x802 1\xa0200K`.split(/[ \n]+/);
const names =
  `a A b B ab aB Ab a1 a01 a0 a10 a2 log7 log-7 12a 1-2a a-b a_b a.b z Z ch cz h l L ss aa jan
  JAN Feb mar MAY dec Okt Mai janv. mars juin .a .. ~ ~1 a~ 1.2.10 1.2.9 1.02 a.tar.gz a1.tar .1 a.~
  a0.x a.x _ / : ; # ' ( % \\`.split(/[ \n]+/);
const letters = [
  ...'é É è e\u0301 ä Ä ö ß å ø æ ç ñ l· ŀ я Я й и\u0306 α Ω 中 文 あ ア 한 ½ ² € – ก เก 😀 \u0378 \u00a0 \u200b ﬁ Mär'.split(
    ' ',
  ),
];
const bytes = [...'\0\x01\x02\x1f\x7f\x80\xa0\xc3\xe4\xe9\xc9\xdf\xff\r\v', '\xe4\xb8', 'f\xe9vr.'];
const gaps = ['', '', '', ' ', ' ', '  ', '\t', ':', ',', '.', '-'];

export function awkward(seed: number | string) {
  const roll = dice(seed);
  const pick = <T>(list: readonly T[]) => list[roll(list.length)];
  const some = <T>(most: number, make: () => T) => Array.from({ length: roll(most + 1) }, make);
  const maybe = (oneIn: number, ...words: string[]) => (roll(oneIn) === 0 ? words : []);
  const orderings = () => [
    ...maybe(2, pick([...'nnnghMVVRd'])),
    ...[...'bfr'].flatMap((letter) => maybe(4, letter)),
    ...maybe(12, pick([...'diV'])),
  ];

  /** A small vocabulary makes for many ties. */
  const lines = (count: number, terminator = '\n') => {
    const kinds = [numbers, names, letters.map(utf8), bytes, terminator === '\0' ? ['\n'] : names];
    const allowed = kinds.filter(() => roll(3) > 0).concat([pick([numbers, names])]);
    const word = () =>
      roll(40) === 0 ? '7'.repeat(pick([119, 120, 247, 248, 256])) : pick(pick(allowed));
    const words = Array.from({ length: pick([3, 8, 30, 100]) }, word);
    const line = () =>
      some(5, () => pick(gaps) + pick(words))
        .join('')
        .replaceAll(terminator, '');
    const text = Array.from({ length: count }, line).join(terminator) + pick(['', terminator]);
    return Buffer.from(text, 'latin1');
  };

  const position = (leastByte: number) =>
    `${1 + roll(3)}${maybe(3, `.${leastByte + roll(4)}`)}${maybe(2, ...orderings()).join('')}`;
  const key = () =>
    roll(10) === 0
      ? [
          `+${roll(3)}${maybe(3, '.1')}${maybe(3, pick([...'bnr']))}`,
          ...maybe(2, `-${roll(4)}${maybe(3, '.2')}`),
        ]
      : [
          `-k${position(1)}${pick(['', `,${position(0)}`, `,${position(0).replace(/[a-zA-Z]+/, '')}`])}`,
        ];

  const options = () => [
    ...maybe(2, ...orderings().map((letter) => `-${letter}`)),
    ...maybe(3, '-t', pick([':', ',', '.', ' ', '\t', '-', 'a', '\\0'])),
    ...some(pick([0, 1, 3]), key).flat(),
    ...maybe(4, '-s'),
    ...maybe(4, '-u'),
    ...maybe(8, '-z'),
  ];
  return { roll, pick, lines, options };
}
