import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Rule } from 'restful-kit'
import { assertError, FORM_BODY, failuresOf, serveAction } from '../../support/api.js'

const validating = (t, validate, options) =>
  serveAction(t, ({ input }) => input.valid, { validate, ...options })
const UUID = '123e4567-e89b-42d3-a456-426614174000'

for (const [rule, args, passing, failing] of [
  [Rule.EQUAL, [5], [5, '5'], [6, '05x']],
  [Rule.IS_IN, [['a', 2, false]], ['a', 2, '2', false, 'false'], ['b', 3, 0]],
  [Rule.MIN_LENGTH, [3], ['abc', '😀😀😀'], ['ab', '😀😀', 12345]],
  [Rule.MAX_LENGTH, [2], ['ab', '😀😀', ''], ['abc', 1]],
  [Rule.LENGTH, [2, 3], ['ab', 'abc'], ['a', 'abcd']],
  [Rule.LENGTH, [2], ['ab'], ['a', 'abc']],
  [
    Rule.EMAIL,
    [],
    ['a.b+c@example.co.uk', 'ján@příklad.cz'],
    ['a@b', 'a b@example.com', 'a..b@example.com', 'a@example.com\n', `${'a'.repeat(50_000)}@`],
  ],
  [
    Rule.URL,
    [],
    ['https://example.com/a?b#c', 'http://localhost:3000'],
    ['example.com', 'javascript:alert(1)', 'http://', 'http://a b'],
  ],
  [Rule.PATTERN, [/^\d+$/g], ['12', '12', '12'], ['1a', 12]],
  [Rule.PATTERN, ['a|b'], ['a'], ['ab', 'xa']],
  [Rule.INTEGER, [], [0, -3, '42', '12345678901234567890'], [1.5, '1.5', '0x10', ' ', 'abc']],
  [Rule.FLOAT, [], [1.5, 2, '-1.5e3'], ['1,5', 'NaN', 'Infinity', '1e999']],
  [Rule.NUMERIC, [], [1, '1.5'], ['one']],
  [Rule.RANGE, [1, 10], [1, 10, '5.5'], [0, '11']],
  [Rule.RANGE, [0, null], [0, 1e9], [-1]],
  [Rule.UUID, [], [UUID, UUID.toUpperCase()], [UUID.slice(1), `${UUID}\n`]],
  [Rule.CALLBACK, [async (value) => value === 'free'], ['free'], ['taken']],
]) {
  test(`${rule} ${args} passes what fits, fails the rest and any wrong type, and skips what is absent`, async (t) => {
    const api = await validating(t, (input) => input.field('a').addRule(rule, null, ...args))
    for (const a of [...passing, null, undefined])
      assert.equal((await api.post('/it', { a })).statusCode, 201, String(a))
    const wrong = [
      true,
      {},
      { length: 2 },
      [passing[0], passing[0], passing[0]],
      ...(passing.includes('') ? [] : ['']),
    ]
    for (const a of [...failing, ...wrong])
      assert.deepEqual(failuresOf(await api.post('/it', { a })), [`a:${rule}`])
  })
}

test('REQUIRED takes 0 and false as present, and empty text as absent', async (t) => {
  const api = await validating(t, (input) => input.field('a').addRule(Rule.REQUIRED))
  for (const a of [0, false]) assert.deepEqual((await api.post('/it', { a })).json(), { a })
  for (const a of ['', null, undefined])
    assert.deepEqual(failuresOf(await api.post('/it', { a })), ['a:required'])
  assert.deepEqual(failuresOf(await api.post('/it', [{ a: 1 }])), ['a:required'])
})

test('every error is reported, with the user’s message, and never the value', async (t) => {
  const api = await validating(t, async (input) => {
    input
      .field('password')
      .addRule(Rule.LENGTH, 'Use %d to %d characters', 12, 64)
      .addRule(Rule.PATTERN, null, /\W/)
    input.field('again').addRule(Rule.EQUAL, null, input.get('password'))
    input.field('name').addRule(Rule.REQUIRED, 'Who?')
    input.addError('other', 'is odd', 7)
  })
  const response = await api.post('/it', { password: 'hunter2', again: 'hunter3' })
  assert.deepEqual(
    response.json().errors.map(({ field, message, code }) => [field, message, code]),
    [
      ['password', 'Use 12 to 64 characters', 0],
      ['password', 'must match the pattern \\W', 0],
      ['again', 'does not have the expected value', 0],
      ['name', 'Who?', 0],
      ['other', 'is odd', 7],
    ],
  )
  assert.doesNotMatch(response.body, /hunter/)
})

test('paths nest and run through lists', async (t) => {
  const api = await validating(t, (input) => {
    input.field('items.sku').addRule(Rule.REQUIRED)
    input.field('tags.*').addRule(Rule.MAX_LENGTH, null, 2)
  })
  const body = { items: [{ sku: 'a' }, { sku: 'b' }, {}, 5], tags: ['ok', 'long'] }
  assert.deepEqual(failuresOf(await api.post('/it', body)), [
    'items.2.sku:required',
    'items.3.sku:required',
    'tags.1:maxLength',
  ])
  assert.deepEqual((await api.post('/it', 'items[0][sku]=a&items[0][x]=1&tags=ok', FORM_BODY)).json(), {
    items: [{ sku: 'a' }],
    tags: ['ok'],
  })
})

test('a required nested field fails however its parent is missing', async (t) => {
  const api = await validating(t, (input) => input.field('address.zip').addRule(Rule.REQUIRED))
  for (const address of [undefined, null, [], {}, 'text', 5]) {
    assert.deepEqual(failuresOf(await api.post('/it', { address })), ['address.zip:required'])
  }
})

test('a plain value where fields are declared is an error, not dropped', async (t) => {
  const api = await validating(t, (input) => input.field('address.zip').addRule(Rule.INTEGER))
  assert.deepEqual(failuresOf(await api.post('/it', { address: 'Main Street' })), ['address:type'])
})

test('valid holds the declared fields and no others, with numbers cast', async (t) => {
  const api = await validating(t, (input) => {
    input.field('age').addRule(Rule.INTEGER).addRule(Rule.LENGTH, null, 2)
    input.field('zip').addRule(Rule.REQUIRED)
    input.field('note')
    input.field('toString').addRule(Rule.EMAIL)
    input.field('user').addRule(Rule.REQUIRED)
    input.field('user.name')
  })
  const response = await api.post('/it?age=42&admin=1', {
    zip: '01001',
    note: null,
    user: { name: 'A', admin: true },
  })
  assert.deepEqual(response.json(), { age: 42, zip: '01001', note: null, user: { name: 'A' } })
})

test('a callback that trips over an already refused value causes no 500, but its own bug does', async (t) => {
  const api = await validating(t, (input) => {
    input
      .field('a')
      .addRule(Rule.MIN_LENGTH, null, 1)
      .addRule(Rule.CALLBACK, null, (value) => value.startsWith('x'))
    input.field('b').addRule(Rule.CALLBACK, null, () => null.bug)
  })
  assert.deepEqual(failuresOf(await api.post('/it', { a: 5 })), ['a:minLength'])
  assertError(await api.post('/it', { b: 1 }), 500)
})

test('at most limits.errors errors are listed, and the message says so', async (t) => {
  const api = await validating(t, (input) => input.field('items.sku').addRule(Rule.REQUIRED))
  const [atLimit, past] = await Promise.all(
    [100, 200_000].map((n) => api.post('/it', { items: Array(n).fill({}) })),
  )
  assert.deepEqual([failuresOf(atLimit).length, failuresOf(past).length], [100, 100])
  assert.doesNotMatch(atLimit.json().message, /limits/)
  assert.match(past.json().message, /first 100 errors.*limits\.errors/)
})

test('an action can still add an error, but a rule comes too late', async (t) => {
  const api = await serveAction(t, ({ input }) =>
    input.get('rule') ? input.field('a') : input.addError('a', 'is taken'),
  )
  assert.deepEqual(failuresOf(await api.get('/it')), ['a:custom'])
  assertError(await api.get('/it?rule=1'), 500)
  assert.match(api.errors()[0], /Move it to validate<Action>/)
})

test('a rule with the wrong arguments is a bug, not a pass', async (t) => {
  for (const args of [[Rule.MIN_LENGTH, 3], [Rule.RANGE, null, [1, 2]], [undefined]]) {
    const api = await validating(t, (input) => input.field('a').addRule(...args))
    assertError(await api.get('/it'), 500)
    assert.match(api.errors()[0], /field "a"/)
  }
})
