// They depend on who calls and on what is stored, and not on whether the data is valid.
const NOT_ABOUT_DATA = [401, 403, 404, 409, 412, 428, 429]
const REJECTIONS = [400, 422, ...NOT_ABOUT_DATA]

/** Each gives what is wrong, if anything is. They have the names of Schemathesis's checks. */
const CHECKS = {
  not_a_server_error: ({ status }) => status >= 500 && 'a server error',

  status_code_conformance: ({ listed }) => !listed && 'the status is not listed',

  content_type_conformance({ listed, type, response }) {
    if (!listed) return undefined
    if (!type) return listed.content && 'there is no content'
    return response.body !== '' && !listed.content?.[type] && `${type} is not listed`
  },

  response_schema_conformance({ listed, type, response, document }) {
    const schema = listed?.content?.[type]?.schema
    return schema && /[/+]json$/.test(type) && document.faultIn(schema, response.json())
  },

  response_headers_conformance: ({ listed, response, document }) =>
    Object.entries(listed?.headers ?? {})
      .map(([name, { required, schema }]) => {
        const text = response.headers[name.toLowerCase()]
        if (text === undefined) return required && `${name} is missing`
        const fault = document.faultIn(schema, schema.type === 'integer' ? Number(text) : String(text))
        return fault && `${name}: ${fault}`
      })
      .find(Boolean),

  positive_data_acceptance: ({ sent, status }) =>
    sent.kind === 'valid' && status >= 400 && !NOT_ABOUT_DATA.includes(status) && 'valid data is refused',

  negative_data_rejection: ({ sent, status }) =>
    sent.kind === 'invalid' && !REJECTIONS.includes(status) && `it is accepted despite: ${sent.fault}`,

  missing_required_header: ({ sent, status }) =>
    sent.kind === 'missing header' &&
    ![400, 422, 428].includes(status) &&
    `it is accepted despite: ${sent.fault}`,

  ignored_auth({ sent, status, operation: { security } }) {
    const isOpen = security.length === 0 || security.some((way) => Object.keys(way).length === 0)
    if (sent.login === 'right') return status === 401 && 'the declared credentials are refused'
    return !isOpen && status < 300 && `it is served with credentials: ${sent.login}`
  },
}

/** The `[check, fault]` of each check that a response fails. */
export function faultsOf(document, operation, sent, response) {
  const status = response.statusCode
  const listed = operation.responses[status] && document.follow(operation.responses[status])
  const type = response.headers['content-type']?.split(';')[0]
  const facts = { document, operation, sent, response, status, listed, type }
  return Object.entries(CHECKS)
    .map(([name, check]) => [name, check(facts)])
    .filter(([, fault]) => fault)
}

/** As `faultsOf`, for a method that the document does not list at a path. */
export function faultsOfUnlisted(listedMethods, { statusCode, headers }) {
  if (statusCode !== 405) return [['unsupported_method', 'it is not a 405']]
  const allowed = headers.allow?.toLowerCase().split(/, */) ?? []
  const lacking = listedMethods.filter((it) => !allowed.includes(it))
  return lacking.length > 0 ? [['unsupported_method', `Allow lacks ${lacking}`]] : []
}
