import assert from 'node:assert/strict'
import { test } from 'node:test'
import { failuresOf, JSON_BODY } from '../support/api.js'
import { serveBlog } from '../support/blog.js'
import { SQLITE } from '../support/databases.js'

test('an integer beyond the documented range, which could not be read back, is a 422', async (t) => {
  const { ann } = await serveBlog(t, SQLITE)
  // With an exponent, since the JSON reader takes no longer integer for a number.
  const body = '{"title":"A","score":-1e18}'
  assert.deepEqual(failuresOf(await ann.post('/articles', body, JSON_BODY)), ['score:column'])
  assert.deepEqual(failuresOf(await ann.patch('/articles/1', body, JSON_BODY)), ['score:column'])
  assert.equal((await ann.patch('/articles/1', { score: 1 - 2 ** 53 })).json().score, 1 - 2 ** 53)
})
