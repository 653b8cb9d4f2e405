const TIME =
  /^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?([Zz])|(?: ?([+-])|( ))(\d\d)(?::?(\d\d))?)?$/
const DAY = /^\d{4}-\d\d-\d\d$/
const LOST_PLUS = /^(\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?) (\d\d:?\d\d)$/

/** A query reads a plus sign that was not escaped as a space. In a time's offset, that has one meaning. */
export function withOffsetSign(text: string): string {
  return text.replace(LOST_PLUS, '$1+$2')
}

/** The moment that the text names, or else what is wrong with it. A day alone starts at midnight, UTC. */
export function readDate(text: string): Date | 'no offset' | 'no such time' | 'no date' {
  const [, written, time, utc, sign, space, hours, minutes = '00'] = TIME.exec(text) ?? []
  const day = written ?? DAY.exec(text)?.[0]
  if (day === undefined) return 'no date'
  if (time && !utc && !hours) return 'no offset'
  const zone = sign || space ? `${sign ?? '+'}${hours}:${minutes}` : 'Z'
  const date = new Date(`${day}T${time?.replace(',', '.') ?? '00:00'}${zone}`)
  // Date would quietly make 30 February a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).toJSON()?.startsWith(day) ? date : 'no such time'
}
