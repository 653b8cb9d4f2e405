// What a document cannot say, by the reason. Each test takes a finding, and is as narrow as its reason.

/** Valid data that is refused with this status and message, by any operation or by those with these ids. */
export function refused(status, message, ids = /./) {
  return (it) =>
    it.check === 'positive_data_acceptance' &&
    it.status === status &&
    ids.test(it.id) &&
    message.test(it.answer)
}

export const KNOWN_ANYWHERE = {
  '"fields" leaves out required members': ({ check, fault, sent }) =>
    check === 'response_schema_conformance' &&
    /\w/.test(sent.values.query.fields ?? '') &&
    fault.split(', ').every((it) => /must (have required property|be null|match a schema in anyOf)/.test(it)),

  'a cursor is opaque': refused(400, /The cursor is not valid/),

  'an Idempotency-Key is valid for one request only': refused(422, /Idempotency-Key has been used/),

  'a path that fits no mask is not the API’s, and Fastify answers it': ({ sent, answer }) =>
    sent.kind === 'invalid' && /"Route \w+:\S+ not found"|FST_ERR_MAX_PARAM_LENGTH/.test(answer),

  'a blank field of a form is no value, unless the field takes any text': ({ check, sent }) =>
    check === 'negative_data_rejection' &&
    sent.type === 'application/x-www-form-urlencoded' &&
    Object.entries(sent.body).some(([name, it]) => sent.fault === `body ${name} enum` && /^\s*$/.test(it)),

  'a filter’s pattern knows neither the calendar nor a number’s range': (it) =>
    refused(400, /filter\[\w+\] takes (a time|a whole number)/)(it) &&
    /\d{19}|0000-|0001-01-01|9999-12-31|-02-(29|3)|-(0[469]|11)-31/.test(
      JSON.stringify(it.sent.values.query.filter),
    ),
}
