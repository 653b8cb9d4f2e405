import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ROOT, run } from '../support/projects.js'

const PROGRAM = `
  import { setTimeout as delay } from 'node:timers/promises'
  import { restful } from 'restful-kit'
  import { createTestApp } from 'restful-kit/testing'
  const plugin = async (app) => {
    await delay(10)
    await app.register(restful, { presenters: [] })
  }
  for (let round = 0; round < 5; round++) {
    await (await createTestApp({ plugin })).close()
    await delay(10)
    gc()
  }
  console.log('started')`

test('a test app starts also when garbage was collected since the last one', async () => {
  const args = ['--expose-gc', '--input-type=module', '-e', PROGRAM]
  assert.equal((await run(process.execPath, args, { cwd: ROOT })).output, 'started\n')
})
