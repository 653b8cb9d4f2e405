import assert from 'node:assert/strict'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { Mime } from 'restful-kit'
import { createClient } from 'restful-kit/client'
import { z } from 'zod'
import { serveAction } from '../support/api.js'

const clientFor = async (t, action, route) =>
  createClient({ baseUrl: await (await serveAction(t, action, { route })).listen() })

test('beside a file, each value arrives as it would in JSON, also before a stream', async (t) => {
  const Note = z.string().nullable()
  const input = z.object({ none: Note, empty: Note, lines: Note, meta: z.object({ notes: z.array(Note) }) })
  const action = async ({ input: { valid, stream } }) => [valid, stream.filename, await text(stream.content)]
  const api = await clientFor(t, action, { input, upload: { to: 'stream', limit: 100 } })
  const values = { none: null, empty: '', lines: 'a\nb\r', meta: { notes: ['a', null, ''] } }
  const { data } = await api.post('/it', { body: { file: new File(['1\n'], 'ž "q".txt'), ...values } })
  assert.deepEqual(data, [values, 'ž "q".txt', '1\n'])
})

test('CSV goes as a Blob, or as text with its type', async (t) => {
  const input = z.array(z.object({ title: z.string() }))
  const api = await clientFor(t, ({ input }) => input.valid, { input, consumes: Mime.CSV })
  for (const request of [
    { body: new Blob(['title\na'], { type: Mime.CSV }) },
    { body: 'title\na', headers: { 'content-type': Mime.CSV } },
  ])
    assert.deepEqual((await api.post('/it', request)).data, [{ title: 'a' }])
})
