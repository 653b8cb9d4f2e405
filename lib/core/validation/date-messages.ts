import type { Issue } from '../schema/schema.js'
import type { Shape } from '../schema/shape.js'
import { readDate } from '../values/date-text.js'

const ADVICE = {
  'no offset': 'needs a time zone: end it in Z for UTC, or in an offset such as +02:00',
  'no such time': 'is not a day or a time that exists',
  'no date': 'must be a date and time such as 2024-05-01T10:00:00Z',
}
// What the libraries say by themselves. A message of the user's stays.
const STOCK_MESSAGE =
  /^(?:Invalid (?:input|type|ISO datetime|timestamp)|must (?:be a Date|match format)|.* must be a Date)/

/** The issue, with what is missing where its text could not be read as a time. */
export function explainDate<Given extends Issue>(
  issue: Given,
  root: Shape | undefined,
  sent: () => unknown,
): Given {
  if (issue.own !== undefined || !root || !STOCK_MESSAGE.test(issue.message)) return issue
  const shape = issue.path.reduce(
    (it, key) => (it.describesList && /^\d+$/.test(key) ? it.item(Number(key)) : it.member(key)),
    root,
  )
  const text = shape.isTime ? sent() : undefined
  const fault = typeof text === 'string' ? readDate(text.trim()) : undefined
  return typeof fault === 'string' ? { ...issue, message: ADVICE[fault] } : issue
}
