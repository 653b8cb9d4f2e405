import assert from 'node:assert/strict'
import { once } from 'node:events'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { POSTGRES } from '../support/databases.js'
import { needs } from '../support/programs.js'
import { ROOT, scratchFolder, TSC } from '../support/projects.js'
import { startRedis, WITH_REDIS } from '../support/redis.js'
import { PAGES, samplesOf } from '../support/sources.js'
import { typeErrors } from '../support/type-errors.js'
import { execute } from '../tables/generator-support.js'
import { follow } from './walkthrough.js'

const PROGRAMS = {
  restful: join(ROOT, 'dist/cli/main.js'),
  tsc: TSC,
  tsx: join(ROOT, 'node_modules/.bin/tsx'),
}

/** The project that install.md sets up. It gets a package, from our own, only when the page installs it. */
function newProject(t) {
  const [tsconfig] = samplesOf('docs/install.md', 'jsonc')
  const cwd = scratchFolder(t, { 'package.json': '{ "type": "module" }', 'tsconfig.json': tsconfig })
  const link = (name, target) => {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true })
    symlinkSync(target, join(cwd, 'node_modules', name))
  }
  const install = (command) => {
    const specs = command
      .split(' ')
      .slice(2)
      .filter((it) => /^@?\w/.test(it))
    for (const name of specs.map((spec) => spec.replace(/(?<=.)@.*/, '')))
      link(name, join(ROOT, 'node_modules', name))
  }
  link('restful-kit', ROOT)
  install('npm install fastify zod tsx @types/node')
  mkdirSync(join(cwd, 'node_modules/.bin'))
  for (const [name, file] of Object.entries(PROGRAMS))
    writeFileSync(join(cwd, 'node_modules/.bin', name), `#!/bin/sh\nexec node "${file}" "$@"`, {
      mode: 0o755,
    })
  return { cwd, install }
}

/** Stands in for an issuer: it publishes a key at `path`, and signs tokens with it. */
async function startIssuer(t, path) {
  const { publicKey, privateKey } = await generateKeyPair('RS256')
  const keys = [{ ...(await exportJWK(publicKey)), kid: 'a', alg: 'RS256' }]
  const server = createServer(({ url }, response) =>
    response.writeHead(url === path ? 200 : 404).end(JSON.stringify({ keys })),
  ).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.after(() => server.close().closeAllConnections())
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    sign: (claims) =>
      new SignJWT(claims)
        .setProtectedHeader({ alg: 'RS256', kid: 'a' })
        .setExpirationTime('5m')
        .sign(privateKey),
  }
}

const guides = new Set()

/** `prepare` starts what the guide takes for given, and gives options for `follow`, with a last check as `check`. */
function guide(name, needed = {}, prepare = async (_t) => ({})) {
  const page = `docs/guides/${name}.md`
  guides.add(page)
  test(`${page} works as it is written`, { skip: needed.skip || needs('curl').skip }, async (t) => {
    const project = newProject(t)
    const { check, ...options } = await prepare(t)
    const followed = await follow(t, page, { ...project, ...options })
    await check?.(followed)
    assert.deepEqual(await typeErrors(project.cwd), [])
  })
}

guide('existing-fastify-server')
guide('log-users-in')
guide('tenants')
guide('partner-signatures')
guide('upload-and-download')
guide('cache-responses')
guide('from-nestjs')
guide('from-nette-restful')

guide('existing-database', POSTGRES.needed, async (t) => {
  const { url, db } = await POSTGRES.create(t)
  await execute(db, samplesOf('docs/guides/existing-database.md', 'sql')[0])
  return {
    adapt: (text) => text.replace('postgres://user:password@localhost/blog', url),
    async check({ shell, port }) {
      assert.match(await shell('npx restful delete /posts/1 --as 1 -i', true), /^403 /)
      const token = await new SignJWT({ sub: '1', iss: 'blog', aud: 'blog' })
        .setProtectedHeader({ alg: 'HS256' })
        .setExpirationTime('1m')
        .sign(Buffer.from(await shell('printf $JWT_SECRET')))
      const response = await fetch(`http://localhost:${port}/posts`, {
        headers: { authorization: `Bearer ${token}` },
      })
      assert.deepEqual(
        (await response.json()).map((it) => it.title),
        ['Hello', 'Unfinished'],
      )
    },
  }
})

guide('several-servers', WITH_REDIS, async (t) => {
  const { url } = await startRedis(t)
  return { adapt: (text) => text.replace('redis://localhost:6379', url) }
})

guide('monitor', {}, async () => ({
  async check({ output }) {
    assert.match(output(), /"reqId":"abc-123".*"orderId":"7".*"msg":"Order read"/)
    assert.match(output(), /"reqId":"abc-124".*The warehouse is down/)
    assert.match(output(), /'http.route': '\/orders\/:id'/)
  },
}))

guide('keycloak-or-auth0', {}, async (t) => {
  const { origin, sign } = await startIssuer(t, '/realms/shop/protocol/openid-connect/certs')
  const claims = { iss: `${origin}/realms/shop`, aud: 'orders-api', sub: '6f1c0a52', scope: 'openid profile' }
  return {
    env: { TOKEN: await sign({ ...claims, typ: 'Bearer', realm_access: { roles: ['clerk'] } }) },
    adapt: (text) => text.replace('https://id.example.com', origin),
  }
})

test('every guide is followed', () => {
  assert.deepEqual(PAGES.filter((page) => page.startsWith('docs/guides/')).sort(), [...guides].sort())
})
