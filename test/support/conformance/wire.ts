export const JSON_TYPE = 'application/json'
export const FORM_TYPE = 'application/x-www-form-urlencoded'

/** Whether HTTP can bring this value of a parameter to the operation unchanged. */
export function canTravel(place, value) {
  if (place === 'header') return /^(?:[!-~\xa1-\xff](?:[ -~\xa1-\xff]*[!-~\xa1-\xff])?)?$/.test(value)
  return place !== 'path' || !['', '.', '..'].includes(value)
}

/** A case as `{ method, url, headers, payload }`. */
export function toRequest({ method, path }, { values, type, body, payload, accept }) {
  const filled = path.replace(/\{([^}]+)\}/g, (_, name) => encode(values.path[name]))
  const query = toForm(values.query)
  const written = payload ?? (type && (type === FORM_TYPE ? toForm(body) : JSON.stringify(body)))
  return {
    method: method.toUpperCase(),
    url: query ? `${filled}?${query}` : filled,
    headers: { ...values.header, ...(accept && { accept }), ...(type && { 'content-type': type }) },
    payload: written,
  }
}

/** The text of a response, with its words readable in any format. */
export function wordsOf({ headers, body }) {
  if (body.startsWith('data:')) return Buffer.from(body.split(',')[1], 'base64').toString()
  const isForm = headers['content-type']?.startsWith(FORM_TYPE)
  return isForm ? [...new URLSearchParams(body).values()].join(' ') : body.replace(/\s+/g, ' ')
}

// As the style "deepObject". Text has no way to say null, so that is left out.
function toForm(record) {
  const pairsOf = (name, value) =>
    typeof value === 'object'
      ? Object.entries(value ?? {}).flatMap(([key, it]) => pairsOf(`${name}[${key}]`, it))
      : [`${encode(name)}=${encode(value)}`]
  return Object.entries(record)
    .flatMap(([name, value]) => pairsOf(name, value))
    .join('&')
}

function encode(value) {
  return encodeURIComponent(String(value).toWellFormed())
}
