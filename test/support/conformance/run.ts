import { casesFor } from './cases.js'
import { faultsOf, faultsOfUnlisted } from './checks.js'
import { METHODS, readDocument } from './document.js'
import { validValues } from './valid-values.js'
import { toRequest, wordsOf } from './wire.js'

/**
 * Sends `app` requests that are made from the document alone, and gives each disagreement between the two.
 * `logins` has a function for each security scheme that it can use, which adds credentials to a request.
 */
export async function checkConformance(app, json, { logins = {}, seed, runs }) {
  const document = readDocument(json)
  const valuesOf = validValues(document, { seed, runs })
  const report = { count: 0, findings: [], neverSucceeded: [] }
  const send = async (operation, sent, judge) => {
    const request = await withLogin(toRequest(operation, sent), sent.login, operation, document, logins)
    const response = await app.inject(request)
    report.count++
    for (const [check, fault] of judge(response)) {
      const [status, answer] = [response.statusCode, wordsOf(response)]
      report.findings.push({ check, fault, id: operation.operationId, sent, request, status, answer })
    }
    return response
  }

  for (const [index, operation] of inTurn(document.operations).entries()) {
    const cases = casesFor(operation, document, valuesOf, { seed: seed + index, runs })
    const check = (sent) => send(operation, sent, (it) => faultsOf(document, operation, sent, it))
    let hasSucceeded = false
    for (const sent of cases) {
      const { statusCode, headers } = await check(sent)
      // No generated value would be the right tag.
      if (statusCode === 200 && headers.etag && !hasSucceeded)
        await check({ ...sent, values: { ...sent.values, header: { 'If-None-Match': headers.etag } } })
      hasSucceeded ||= statusCode < 300
    }
    if (!hasSucceeded) report.neverSucceeded.push(operation.operationId)

    const listed = Object.keys(json.paths[operation.path])
    for (const method of operation.method === listed[0] ? METHODS : [])
      if (!listed.includes(method))
        await send({ ...operation, method }, { values: cases[0].values }, (it) =>
          faultsOfUnlisted(listed, it),
        )
  }
  return report
}

// Reads see the rows as they were seeded, and a row is deleted only after those below it.
function inTurn(operations) {
  const turnOf = ({ method, path }) => ({ get: 0, delete: 1000 - path.length })[method] ?? 1
  return operations.toSorted((a, b) => turnOf(a) - turnOf(b))
}

function withLogin(request, login, { security }, { schemes }, logins) {
  const name = security.flatMap(Object.keys).find((it) => logins[it])
  if (!name || (login !== 'right' && login !== 'wrong')) return request
  if (login === 'right') return logins[name](request)
  const { in: place, name: key, scheme = 'Bearer' } = schemes[name]
  const wrong = { header: { [key]: 'wrong' }, cookie: { cookie: `${key}=wrong` } }[place]
  return withHeaders(request, wrong ?? { authorization: `${scheme} wrong` })
}

export function withHeaders(request, headers) {
  return { ...request, headers: { ...request.headers, ...headers } }
}
