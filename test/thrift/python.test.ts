import assert from 'node:assert/strict'
import { test } from 'node:test'
import { DELETE, GET, Media, POST, ResourcePresenter } from 'restful-kit'
import { z } from 'zod'
import { needs } from '../support/programs.js'
import { run, scratchFolder } from '../support/projects.js'
import { read, samplesOf } from '../support/sources.js'
import { serveThrift } from '../support/thrift.js'

// Debian's python3-thrift is installed for this one, which may not be the first on the PATH.
const PYTHON = '/usr/bin/python3'
const hasLibrary = (await run(PYTHON, ['-c', 'import thrift'])).status === 0
const WITH_PYTHON =
  hasLibrary || process.env.CI ? needs('thrift') : { skip: 'python3-thrift is not installed' }
const IDL = read('lib/thrift/resource-service.thrift')

class SumsPresenter extends ResourcePresenter {
  @POST('sums', { input: z.object({ a: z.number(), b: z.number() }) })
  create({ a, b }) {
    return { sum: a + b }
  }
  @GET('sums/<name>')
  read({ name }) {
    return { name }
  }
  @DELETE('sums/<name>')
  remove() {}
  @GET('chart')
  chart() {
    return new Media(Buffer.from([0xff, 0]), 'image/png')
  }
}

async function generate(t, idl) {
  const cwd = scratchFolder(t, { 'service.thrift': idl })
  const { status, output } = await run('thrift', ['--gen', 'py', '-out', '.', 'service.thrift'], { cwd })
  assert.equal(status, 0, output)
  return cwd
}

async function callFromPython(t, idl, calls) {
  const { port } = await serveThrift(t, { presenters: [SumsPresenter] })
  const args = ['test/fixtures/thrift/call.py', await generate(t, idl), String(port), JSON.stringify(calls)]
  const { status, stdout, output } = await run(PYTHON, args)
  assert.equal(status, 0, output)
  return JSON.parse(stdout)
}

test('a Python client generated from the IDL file reads, writes and gets errors', WITH_PYTHON, async (t) => {
  const responses = await callFromPython(t, IDL, [
    ['get', '/sums/žluť 🙂'],
    ['POST', 'app://self/sums?a=1&b=2'],
    ['post', 'page://shop/sums?a=x&b=2'],
    ['delete', '/sums/1'],
    ['get', '/chart'],
    ['get', '/nothing'],
  ])
  assert.deepEqual(
    responses.map(({ code }) => code),
    [200, 201, 422, 204, 200, 404],
  )
  const [name, sum, invalid, empty, chart] = responses.map(({ jsonValue }) => JSON.parse(jsonValue))
  assert.deepEqual([name, sum, empty], [{ name: 'žluť 🙂' }, { sum: 3 }, null])
  assert.equal(invalid.errors[0].field, 'a')
  assert.equal(chart, 'data:image/png;base64,/wA=')
  assert.deepEqual(JSON.parse(responses[1].view), { sum: 3 })
  assert.ok(responses[1].headers.includes('content-type: application/json; charset=utf-8'))
})

test('an older Python client sends the query in field 3', WITH_PYTHON, async (t) => {
  const responses = await callFromPython(t, IDL.replace(/\/\/ Field 3.*/, '3: string query'), [
    ['post', '/sums', 'a=1&b=2'],
    ['post', 'app://self/sums?a=1', 'b=4'],
    ['post', '/sums?a=1&b=6', ''],
  ])
  assert.deepEqual(
    responses.map(({ jsonValue }) => JSON.parse(jsonValue).sum),
    [3, 5, 7],
  )
})

test('the docs’ Python program prints what they say', WITH_PYTHON, async (t) => {
  const { port } = await serveThrift(t, { presenters: [SumsPresenter] })
  const [program] = samplesOf('docs/thrift.md', 'python')
  const { output } = await run(PYTHON, ['-c', program.replace('9090', port)], { cwd: await generate(t, IDL) })
  assert.equal(output.trim(), /# (.*)/.exec(program)[1])
})
