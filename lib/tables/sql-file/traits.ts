/** What a statement does, as far as its keywords show. */
export interface Traits {
  readonly purpose: 'read' | 'write' | 'delete'
  /** Whether it may change a table that it does not name. */
  readonly mayCascade: boolean
  /** Whether each row that it affects is a new one. */
  readonly onlyInserts: boolean
  /** Whether it ends in a LIMIT, OFFSET or FETCH. */
  readonly hasLimit: boolean
}

const READS = /^[\s(]*(?:select|with|values|table)\b/
const CHANGES = /\b(?:insert\s+into|replace\s+into|merge\s+into|delete\s+from|(?<!\b(?:for|key)\s+)update)\b/

/** `outline` is the statement in lower case, without its comments, strings and quoted names. */
export function traitsOf(outline: string): Traits {
  const isRead = READS.test(outline) && !CHANGES.test(outline)
  return {
    purpose: isRead ? 'read' : outline.startsWith('delete') ? 'delete' : 'write',
    mayCascade: /\b(?:delete|truncate|replace\s+into)\b/.test(outline),
    onlyInserts: /^(?:insert|replace)\b(?!.*\bdo\s+update\b)/s.test(outline),
    hasLimit: /\b(?:limit|offset|fetch)\s+[^()]*$/.test(outline),
  }
}
