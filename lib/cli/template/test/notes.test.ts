import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTestApp } from 'restful-kit/testing'
import options from '../src/app.js'

test('a note is written and read, and an empty one is refused', async (t) => {
  const api = await createTestApp(options)
  t.after(() => api.close())

  assert.equal((await api.post('/notes', { text: 'Hi' })).status, 201)
  assert.deepEqual((await api.get('/notes/{id}', { id: 2 })).body, { text: 'Hi', id: 2 })
  assert.equal((await api.post('/notes', { text: '' })).status, 422)
})
