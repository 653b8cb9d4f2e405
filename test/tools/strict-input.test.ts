import assert from 'node:assert/strict'
import { test } from 'node:test'
import { GET, POST, ResourcePresenter } from 'restful-kit'
import { collectTools, Tool } from 'restful-kit/tools'
import { z } from 'zod'
import { serve } from '../support/api.js'

const [Strict, Loose] = [z.strictObject({ a: z.string() }), z.object({ b: z.string() })]
const byPattern = {
  type: 'object',
  properties: { a: { type: 'string' }, b: { type: 'string' } },
  patternProperties: { '^other': {} },
  additionalProperties: false,
}

for (const [name, Route, options, isStrict] of [
  ['a strict input', POST, { input: Strict }, true],
  ['a strict input of a read', GET, { input: Strict }, true],
  ['a strict query of a read', GET, { query: Strict }, true],
  ['a strict body beside a loose query', POST, { body: Strict, query: Loose }, true],
  ['a union of strict branches', POST, { input: z.union([Strict, Loose.strict()]) }, true],
  ['a loose input', POST, { input: Loose }, false],
  ['a loose body beside a strict query', POST, { body: Loose, query: Strict }, false],
  ['a union of a strict and a loose branch', POST, { input: z.union([Strict, Loose]) }, false],
  ['an input that takes keys by a pattern', POST, { input: byPattern }, false],
]) {
  test(`a tool with ${name} ${isStrict ? 'forbids' : 'allows'} other properties, as its action does`, async (t) => {
    @Tool()
    class ItPresenter extends ResourcePresenter {
      @Route('it', options) run() {}
    }
    const { restful } = (await serve(t, { presenters: [ItPresenter] })).app
    const [tool] = collectTools(restful)
    assert.equal(tool.inputSchema.additionalProperties, isStrict ? false : undefined)
    const answer = await tool.call(restful.client, { a: '1', b: '2', other: '3' })
    assert.equal(Boolean(answer.isError), isStrict, JSON.stringify(answer))
  })
}
