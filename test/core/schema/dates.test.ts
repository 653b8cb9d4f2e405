import assert from 'node:assert/strict'
import { test } from 'node:test'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'
import { serveAction } from '../../support/api.js'

const DATES = {
  zod: z.object({ at: z.date() }),
  Valibot: toStandardJsonSchema(v.object({ at: v.date() })),
  ArkType: type({ at: 'Date' }),
}
const TEXTS = {
  zod: z.object({ at: z.iso.datetime({ offset: true }) }),
  'JSON Schema': { type: 'object', properties: { at: { type: 'string', format: 'date-time' } } },
}
const messageOf = (response) => response.json().errors[0].message

for (const [library, input] of Object.entries(DATES))
  test(`${library}: a time with one meaning is read, and any other says what is missing`, async (t) => {
    const api = await serveAction(t, (_, { at }) => [at], { route: { input } })
    for (const at of [
      '2024-05-01T10:00:00+02:00',
      '2024-05-01T10:00:00+0200',
      '2024-05-01 10:00:00+02',
      '2024-05-01t08:00z',
      '2024-05-01T07:00:00,0-01:00',
    ])
      for (const response of [await api.get(`/it?at=${at}`), await api.post('/it', { at })])
        assert.deepEqual(response.json(), ['2024-05-01T08:00:00.000Z'], at)
    for (const [at, message] of [
      ['2024-05-01T10:00:00', /needs a time zone/],
      ['2024-05-01 10:00', /needs a time zone/],
      ['2024-02-30', /not a day or a time that exists/],
      ['1/5/2024', /such as 2024-05-01T10:00:00Z/],
    ])
      for (const response of [await api.get(`/it?at=${at}`), await api.post('/it', { at })])
        assert.match(messageOf(response), message)
  })

for (const [library, input] of Object.entries(TEXTS))
  test(`${library}: text in the format date-time gets its plus sign back`, async (t) => {
    const api = await serveAction(t, (_, { at }) => [at], { route: { input } })
    assert.deepEqual((await api.get('/it?at=2024-05-01T10:00:00+02:00')).json(), [
      '2024-05-01T10:00:00+02:00',
    ])
    assert.match(messageOf(await api.post('/it', { at: '2024-05-01T10:00:00' })), /needs a time zone/)
  })

test('a filter gets the plus sign back, other text stays, and so does a message of the user’s', async (t) => {
  const action = ({ requestFilter }) => requestFilter.getFilters(['at', 'hours']).map(({ value }) => value)
  const api = await serveAction(t, action, {
    route: { input: z.object({ due: z.date('Say when').optional() }) },
  })
  const query =
    'filter[at][gte]=2024-05-01T10:00:00+02:00&filter[at][in]=2024-05-01T10:00+0200&filter[hours]=2024-05-01+10:00+12:00'
  assert.deepEqual((await api.get(`/it?${query}`)).json(), [
    '2024-05-01T10:00:00+02:00',
    ['2024-05-01T10:00+0200'],
    '2024-05-01 10:00 12:00',
  ])
  assert.equal(messageOf(await api.get('/it?due=2024-05-01T10:00')), 'Say when')
})
