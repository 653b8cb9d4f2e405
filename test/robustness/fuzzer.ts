import { TARGETS } from './fuzz-targets.js'
import { createIntake } from './intake.js'

const TOKENS = [
  ...'[]{}<>&=;:,."\'%/\\?#()!*+- \n\0é😀',
  ...[
    '__proto__',
    'constructor',
    'prototype',
    'toString',
    'toJSON',
    'length',
    'then',
    '[__proto__][polluted]=1',
    '"__proto__":{"polluted":1},',
  ],
  ...[
    '%00',
    '%ff',
    '%ud800',
    '\\ud800',
    '&#0;',
    '&#x110000;',
    '<!DOCTYPE a [<!ENTITY b "c">]>',
    ']]>',
    '\ufeff',
    '\r\n',
  ],
  ...['1e999', '-0', '9'.repeat(30), '4294967295', 'null', '[]', '{}', '..', '(?<', '\\1'],
].map((it) => Buffer.from(it))

function randomFrom(seed) {
  let state = seed
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * below)
  }
}

function mutate(bytes, random) {
  const start = random(bytes.length + 1)
  const end = start + random(12)
  const middles = [
    () => TOKENS[random(TOKENS.length)],
    () => Buffer.concat([TOKENS[random(TOKENS.length)], bytes.subarray(start, end)]),
    () => Buffer.from([random(256)]),
    () => Buffer.alloc(0),
    () => Buffer.concat(Array(2 + random(random(10) === 0 ? 300 : 3)).fill(bytes.subarray(start, end))),
  ]
  return Buffer.concat([bytes.subarray(0, start), middles[random(middles.length)](), bytes.subarray(end)])
}

const prototypes = () =>
  [Object, Array, String, Function].map((it) => Reflect.ownKeys(it.prototype).length).join()

/** Tries `runs` inputs on each parser. Gives the faults, and the statuses seen for each. */
export async function fuzz({ seed, runs, onInput = (_target, _input) => {} }) {
  let logged
  const app = await createIntake(({ err }) => {
    logged = err?.message
  })
  const random = randomFrom(seed)
  const pick = (list) => list[random(list.length)]
  const [faults, statuses, before] = [[], {}, prototypes()]
  for (const [target, { seeds, run, weight = 1 }] of Object.entries(TARGETS)) {
    statuses[target] = {}
    for (let count = 0; count < runs * weight; count++) {
      let input = Buffer.from(pick(seeds))
      for (let changes = 1 + random(3); changes > 0; changes--) input = mutate(input, random)
      onInput(target, input)
      const { statusCode } = await run(app, input, pick).catch((error) => {
        logged = error.message
        return { statusCode: 500 }
      })
      statuses[target][statusCode] = (statuses[target][statusCode] ?? 0) + 1
      const fault = statusCode >= 500 ? logged : prototypes() !== before && 'A prototype has changed'
      if (fault !== false) faults.push({ target, fault, input: input.toString() })
    }
  }
  await app.close()
  return { faults, statuses }
}
