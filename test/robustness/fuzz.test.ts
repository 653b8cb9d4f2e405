import assert from 'node:assert/strict'
import { test } from 'node:test'
import { fuzz } from './fuzzer.js'

test('a short run of the fuzzer reaches each parser, and finds no fault', async () => {
  const { faults, statuses } = await fuzz({ seed: 1, runs: 300 })
  assert.deepEqual(faults, [])
  for (const [target, seen] of Object.entries(statuses))
    assert.ok(
      Object.keys(seen).some((it) => it !== '404'),
      target,
    )
})
