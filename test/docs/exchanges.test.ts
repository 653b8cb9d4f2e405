// An `http` block of the reference holds requests and their responses, for the TypeScript sample above it.
import assert from 'node:assert/strict'
import { STATUS_CODES } from 'node:http'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { scratchFolder } from '../support/projects.js'
import { blocksOf, PAGES } from '../support/sources.js'
import { assertResponse, parseMessage } from './shown.js'

/** A sample makes its own `app`, or else its presenters are served with the default options. */
async function serve(t, sample) {
  const presenters = [...sample.matchAll(/class (\w+Presenter)\b/g)].map(([, name]) => name)
  const server = sample.includes('const app = ')
    ? ''
    : `const app = (await import('fastify')).default()
       app.register((await import('restful-kit')).restful, { presenters: [${presenters}] })`
  const folder = scratchFolder(
    t,
    { 'sample.ts': `${sample}\n${server}\nexport { app }` },
    { insideProject: true },
  )
  const { app } = await import(pathToFileURL(join(folder, 'sample.ts')).href)
  t.after(() => app.close())
  return app
}

async function send(app, text) {
  const { startLine, headers, body } = parseMessage(text)
  const [method, url] = startLine.split(' ')
  const response = await app.inject({
    method,
    url,
    headers,
    authority: 'localhost:3000',
    payload: body || undefined,
  })
  const { statusCode } = response
  return {
    startLine: `HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode]}`,
    headers: response.headers,
    body: response.body,
  }
}

const pages = PAGES.filter((page) => blocksOf(page).some(({ language }) => language === 'http'))

test('the reference shows requests', () => assert.ok(pages.length >= 20))

for (const page of pages) {
  test(`${page} shows the responses that its samples give`, async (t) => {
    let sample
    for (const { language, code } of blocksOf(page)) {
      if (language === 'ts') sample = code
      if (language !== 'http') continue
      const app = await serve(t, sample)
      for (const exchange of code.split(/^(?=[A-Z]+ \/)/m)) {
        const [request, shown] = exchange.split(/^(?=HTTP\/1.1 )/m)
        assertResponse(await send(app, request), shown, `${page}: ${request}`)
      }
    }
  })
}
