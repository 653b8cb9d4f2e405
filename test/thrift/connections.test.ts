import assert from 'node:assert/strict'
import { EventEmitter, once } from 'node:events'
import { join } from 'node:path'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import fc from 'fast-check'
import { GET, ResourcePresenter } from 'restful-kit'
import { ROOT, run, scratchFolder } from '../support/projects.js'
import { connectTo, encodeCall, serveThrift, Type } from '../support/thrift.js'

const gate = new EventEmitter()

class EchoPresenter extends ResourcePresenter {
  @GET('echo/<text>')
  echo({ text }) {
    return { text }
  }
  @GET('held')
  async held() {
    await new Promise((release) => gate.emit('held', release, this.request.signal))
    return { text: 'held' }
  }
}

const API = { presenters: [EchoPresenter] }
const HUGE = 2 ** 31 - 1

/** A call with a field that the server does not know. */
const withField = (type, write) =>
  encodeCall('GET', '/echo/a', {
    more(output) {
      output.writeFieldBegin('', type, 9)
      write(output)
    },
  })

const nested = (levels) =>
  withField(Type.LIST, (output) => {
    for (let level = 1; level < levels; level++) output.writeListBegin(Type.LIST, 1)
    output.writeListBegin(Type.I32, 0)
  })

test('it listens on loopback by default, and a port that is taken fails start-up', async (t) => {
  const { app, port } = await serveThrift(t, API)
  assert.equal(app.thriftAddresses[0].address, '127.0.0.1')
  await assert.rejects(serveThrift(t, API, { port }), { code: 'EADDRINUSE' })
})

test('a message that is too large or broken closes its own connection alone', async (t) => {
  const { open, logs } = await serveThrift(t, API, { maxMessageSize: 100_000 })
  const bystander = await open()
  const call = encodeCall('GET', '/echo/a')
  for (const [bytes, reason] of [
    [encodeCall('GET', `/${'x'.repeat(100_000)}`), /maxMessageSize/],
    [withField(Type.STRING, (it) => it.writeI32(HUGE)), /maxMessageSize/],
    [withField(Type.STRING, (it) => it.writeI32(-1)), /negative/i],
    [withField(Type.LIST, (it) => it.writeListBegin(Type.BOOL, HUGE)), /maxMessageSize/],
    [withField(Type.SET, (it) => it.writeSetBegin(Type.BOOL, -1)), /negative/],
    [withField(Type.MAP, (it) => it.writeMapBegin(Type.STRUCT, Type.STRUCT, HUGE)), /maxMessageSize/],
    [withField(99, () => {}), /Invalid type/],
    [nested(15_000), /deeper than 64/],
    [encodeCall('GET', Buffer.from([0x2f, 0xff])), /UTF-8/],
    [Buffer.from('GET / HTTP/1.1\r\n\r\n'), /version/],
    [Buffer.concat([Buffer.from([0, 0, 0, call.length]), call]), /version/],
    [Buffer.concat([Buffer.from([0x80, 1, 0, 2]), call.subarray(4)]), /not a call/],
  ]) {
    assert.equal(await (await open()).send(bytes), 'closed', String(reason))
    assert.match(logs.findLast((it) => it.reason).reason, reason)
    assert.equal((await bystander.call('GET', '/echo/a')).code, 200)
  }
})

test('the limit is for each message, and one of exactly that size passes', async (t) => {
  const call = encodeCall('GET', '/echo/a')
  const client = await (await serveThrift(t, API, { maxMessageSize: call.length })).open()
  client.socket.write(Buffer.concat(Array(3000).fill(call)))
  const responses = await Promise.all(Array.from({ length: 3000 }, client.next))
  assert.ok(responses.every(({ code }) => code === 200))
  assert.equal(await client.call('GET', '/echo/ab'), 'closed')
})

test('a message may come a byte at a time, and fields that are not known are skipped', async (t) => {
  const client = await (await serveThrift(t, API)).open()
  const withMap = withField(Type.MAP, (output) => {
    output.writeMapBegin(Type.STRING, Type.DOUBLE, 1)
    output.writeString('key')
    output.writeDouble(1.5)
  })
  for (const bytes of [withMap, nested(10)]) {
    const response = client.next()
    for (const byte of bytes) {
      client.socket.write(Buffer.from([byte]))
      await setImmediate()
    }
    assert.deepEqual((await response).value, { text: 'a' })
  }
})

test('no mutated message is logged as a failure, or stops the server', async (t) => {
  const { open, call, errors } = await serveThrift(t, API)
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 })
  for (const changes of fc.sample(edits, { numRuns: 300, seed: 1 })) {
    const bytes = nested(3)
    for (const [place, byte] of changes) bytes[place % bytes.length] = byte
    const client = await open()
    void client.next()
    client.socket.end(bytes)
    await client.closed
  }
  assert.equal((await call('GET', '/echo/a')).code, 200)
  assert.deepEqual(errors(), [])
})

test('an unknown method gets Thrift’s exception, and the connection stays open', async (t) => {
  const client = await (await serveThrift(t, API)).open()
  const { fields } = await client.send(encodeCall('GET', '/echo/a', { name: 'other' }))
  assert.deepEqual(fields, { 1: 'This service has only the method invokeRequest', 2: 1 })
  assert.equal((await client.call('GET', '/echo/a')).code, 200)
})

test('answers keep their order, and a slow call holds up only its own connection', async (t) => {
  const { open, call } = await serveThrift(t, API)
  const client = await open()
  const first = client.send(
    Buffer.concat([encodeCall('GET', '/held', { id: 7 }), encodeCall('GET', '/echo/b', { id: 8 })]),
  )
  const second = client.next()
  const [release] = await once(gate, 'held')
  assert.equal((await call('GET', '/echo/a')).code, 200)
  release()
  assert.deepEqual(
    [await first, await second].map(({ id, value }) => [id, value.text]),
    [
      [7, 'held'],
      [8, 'b'],
    ],
  )
})

test('the request’s signal aborts when the client leaves', async (t) => {
  const client = await (await serveThrift(t, API)).open()
  void client.call('GET', '/held')
  const [release, signal] = await once(gate, 'held')
  client.socket.destroy()
  await once(signal, 'abort')
  release()
})

test('closing Fastify closes idle connections, lets a running call answer, and frees the port', async (t) => {
  const { app, open, port } = await serveThrift(t, API, {}, { forceCloseConnections: 'idle' })
  const [idle, busy] = [await open(), await open()]
  idle.socket.write(encodeCall('GET', '/echo/a').subarray(0, 10))
  const response = busy.call('GET', '/held')
  const [release] = await once(gate, 'held')
  const closing = app.close()
  await idle.closed
  release()
  assert.equal((await response).code, 200)
  await Promise.all([busy.closed, closing])
  assert.equal(
    (await (await connectTo(t, (await serveThrift(t, API, { port })).port)).call('GET', '/echo/a')).code,
    200,
  )
})

test('with forceCloseConnections, closing does not wait for a running call', async (t) => {
  const { app, call } = await serveThrift(t, API, {}, { forceCloseConnections: true })
  const response = call('GET', '/held')
  await once(gate, 'held')
  await app.close()
  assert.equal(await response, 'closed')
})

test('a restful command works while the real server holds the port', async (t) => {
  const { port } = await serveThrift(t, API)
  const program = `import Fastify from 'fastify'
    import { ResourcePresenter, ResourceRoute, restful } from 'restful-kit'
    import { thriftServer } from 'restful-kit/thrift'
    class APresenter extends ResourcePresenter { actionRead() { return { a: 1 } } }
    const app = Fastify()
    await app.register(restful, { routes: [new ResourceRoute('a', { presenter: APresenter, action: 'read' })] })
    await app.register(thriftServer, { resources: [APresenter], port: ${port} })
    await app.listen({ port: 0 })`
  const cwd = scratchFolder(t, { 'app.mjs': program }, { insideProject: true })
  const { status, stdout, output } = await run(
    process.execPath,
    [join(ROOT, 'dist/cli/main.js'), 'get', '/a'],
    { cwd },
  )
  assert.equal(status, 0, output)
  assert.deepEqual(JSON.parse(stdout), { a: 1 })
})
