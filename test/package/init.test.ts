import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { packACopy, succeeds } from '../support/packing.js'
import { freePort, run, scratchFolder, start } from '../support/projects.js'

test('from the tarball in an empty folder, restful init gives a project that starts and passes its tests', async (t) => {
  const outer = scratchFolder(t, { 'package.json': '{}' })
  await succeeds(outer, `npm install --prefer-offline ${await packACopy(t)} && npx restful init mine`)
  const cwd = join(outer, 'mine')
  assert.match(
    await succeeds(cwd, 'npm install --prefer-offline && npm test && npm run typecheck && npx restful check'),
    /pass 1[\s\S]*3 routes/,
  )
  assert.equal((await run('npx', ['restful', 'init'], { cwd })).status, 2)

  const port = await freePort()
  await start(t, process.execPath, ['--import', 'tsx', 'src/server.ts'], {
    cwd,
    env: { PORT: port },
    ready: /Try /,
  })
  for (const path of ['notes', '_routes/assets/panel.css', '_routes/assets/panel.js']) {
    assert.equal((await fetch(`http://localhost:${port}/${path}`)).status, 200, path)
  }
  const redis = await run(
    process.execPath,
    ['-e', "new (require('restful-kit/redis').RedisStore)('redis://localhost')"],
    { cwd },
  )
  assert.match(redis.output, /RK_PEER_MISSING.*npm install ioredis/)
  const withThrift = `const { restful, ResourcePresenter, ResourceRoute } = require('restful-kit')
    const presenter = class APresenter extends ResourcePresenter { actionRead() {} }
    require('fastify')().register(restful, { routes: [new ResourceRoute('a', { presenter, action: 'read' })] })
      .register(require('restful-kit/thrift').thriftServer, { resources: [presenter], port: 0 }).ready()`
  assert.match(
    (await run(process.execPath, ['-e', withThrift], { cwd })).output,
    /RK_PEER_MISSING.*npm install thrift/,
  )
  assert.ok(existsSync(join(cwd, 'node_modules/restful-kit/lib/thrift/resource-service.thrift')))
  const withViews = `require('fastify')().register(require('restful-kit').restful, { presenters: [class APresenter extends require('restful-kit').ResourcePresenter {}] })
    .register(require('restful-kit/views').views, { secret: 'x'.repeat(32) }).ready()`
  assert.match(
    (await run(process.execPath, ['-e', withViews], { cwd })).output,
    /RK_PEER_MISSING.*npm install preact/,
  )
})
