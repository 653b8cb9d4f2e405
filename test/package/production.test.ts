import assert from 'node:assert/strict'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { freePort, run, scratchFolder, start } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

const [SERVER, LAMBDA] = samplesOf('docs/production.md', 'ts')
const COMMANDS = samplesOf('docs/production.md', 'sh')

/** Runs the page's command, and takes what it writes to where there is no node_modules. */
async function deploy(t, source, command) {
  const project = scratchFolder(t, { 'src/server.ts': source }, { insideProject: true })
  const { status, output } = await run('sh', ['-ec', command], { cwd: project })
  assert.equal(status, 0, output)
  const cwd = scratchFolder(t)
  cpSync(join(project, 'dist'), cwd, { recursive: true })
  return cwd
}

// As API Gateway's HTTP API and a function URL send it.
function eventFor(contentType, body) {
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath: '/notes',
    rawQueryString: '',
    headers: { host: 'api.example.com', 'content-type': contentType, 'x-forwarded-proto': 'https' },
    requestContext: {
      domainName: 'api.example.com',
      http: {
        method: 'POST',
        path: '/notes',
        protocol: 'HTTP/1.1',
        sourceIp: '192.0.2.1',
        userAgent: 'curl',
      },
      requestId: 'id',
      routeKey: '$default',
      stage: '$default',
    },
    body: Buffer.from(body).toString('base64'),
    isBase64Encoded: true,
  }
}

for (const command of COMMANDS) {
  const [, file] = /--outfile=dist\/(\S+)/.exec(command)

  test(`as ${file}, the page’s server answers its health check, and ends on SIGTERM`, async (t) => {
    const env = { HOST: '127.0.0.1', PORT: await freePort(), PROXIES: '10.0.0.0/8' }
    const cwd = await deploy(t, SERVER, command)
    const server = await start(t, process.execPath, [file], { cwd, env, ready: /listening/ })
    assert.deepEqual(await (await fetch(`http://${env.HOST}:${env.PORT}/health`)).json(), { status: 'ok' })
    assert.equal(await server.stop(), 0)
  })

  test(`as ${file}, the page’s Lambda handler answers events`, async (t) => {
    const events = [
      eventFor('application/xml', '<note><text>Hi</text></note>'),
      eventFor('application/json', '{}'),
    ]
    const program = `import { writeFileSync } from 'node:fs'
      const { handler } = ${file.endsWith('.cjs') ? `(await import('./${file}')).default` : `await import('./${file}')`}
      const answers = []
      for (const event of ${JSON.stringify(events)}) answers.push(await handler(event, { awsRequestId: 'id' }))
      writeFileSync(2, JSON.stringify(answers))`
    // Lambda may run Node without require() of ES modules.
    const flags = ['--no-experimental-require-module', '--input-type=module', '--no-warnings']
    const cwd = await deploy(t, LAMBDA, command)
    const { stdout, output } = await run(process.execPath, [...flags, '-e', program], { cwd })
    const [created, refused] = JSON.parse(output.slice(stdout.length))
    assert.deepEqual([created.statusCode, JSON.parse(created.body)], [201, { text: 'Hi' }])
    assert.equal(refused.statusCode, 422)
  })
}
