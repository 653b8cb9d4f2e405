// Compares what a page shows with what was received. In a page, `…` stands for any text.
import assert from 'node:assert/strict'

const patternOf = (shown) =>
  shown
    .split('…')
    .map((part) => part.replace(/[^\w\s]/g, '\\$&'))
    .join('[\\s\\S]*?')

const fits = (text, shown) => new RegExp(`^${patternOf(shown)}$`).test(text)

/** The received value, with the shown text wherever that fits. */
function elided(value, shown) {
  if (typeof shown === 'string' && shown.includes('…'))
    return shown === '…' || fits(String(value), shown) ? shown : value
  if (Array.isArray(value)) return value.map((item, index) => elided(item, shown?.[index]))
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, elided(item, shown?.[key])]))
}

function jsonOf(text) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** JSON is compared as data, since the pages show it with less white space. */
export function assertText(text, shown, where) {
  const [data, shownData] = [jsonOf(text), jsonOf(shown)]
  const lines = text.replaceAll('\r\n', '\n').trim()
  const failure = `${where}\n--- shown:\n${shown}\n--- received:\n${text}`
  if (typeof shownData === 'object') assert.deepEqual(elided(data, shownData), shownData, failure)
  else assert.ok(fits(lines, shown.trim()), failure)
}

/** The start line, headers and body of an HTTP message. */
export function parseMessage(text) {
  const [, head, body = ''] = /^([\s\S]*?)(?:\r?\n\r?\n([\s\S]*))?$/.exec(text.trim())
  const [startLine, ...lines] = head.split(/\r?\n/)
  const headers = {}
  for (const [, name, value] of lines.map((line) => /^(.*?): ?(.*)/.exec(line)))
    headers[name.toLowerCase()] = value
  return { startLine, headers, body }
}

/** A page may leave out headers, and the body. */
export function assertResponse(response, shownText, where) {
  const shown = parseMessage(shownText)
  assert.equal(response.startLine, shown.startLine, `${where}\n${response.startLine}\n${response.body}`)
  for (const [name, value] of Object.entries(shown.headers))
    assertText(String(response.headers[name]), value, `${where}: ${name}`)
  if (shown.body) assertText(response.body, shown.body, where)
}
