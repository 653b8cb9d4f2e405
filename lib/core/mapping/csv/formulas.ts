// A spreadsheet runs a cell that starts with one of these, also in their full-width forms.
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/
const NUMBER = /^-\d+(?:\.\d+)?$/

/** An apostrophe keeps it text. One that was there already is doubled, so that reading gives the text back. */
export function escapeFormula(text: string): string {
  return FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text
}

export function unescapeFormula(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell
}
