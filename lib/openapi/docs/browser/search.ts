import { all, one } from './dom.js'

// The navigation has the operations in the page's order.
const items = all('nav li')
const operations = all('article').map((article, index) => ({
  article,
  item: items[index] as HTMLElement,
  keywords: article.dataset.keywords?.toLowerCase() ?? '',
}))
const methods = new Set(all('nav .method').map((it) => it.dataset.method?.toLowerCase()))

/** Shows the operations that have every word of the text, and hides the others. */
export function search(text: string): void {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean)
  const typed = text.split(/\s+/)
  for (const { article, item, keywords } of operations) {
    // "PUT" means the method, and not the end of "input".
    const has = (word: string): boolean =>
      methods.has(word) && typed.includes(word.toUpperCase())
        ? keywords.startsWith(`${word} `)
        : keywords.includes(word)
    article.hidden = item.hidden = !words.every(has)
  }
  for (const resource of all('.resource'))
    resource.hidden = all('article, li', resource).every((it) => it.hidden)

  const isActive = words.length > 0
  const found = operations.filter(({ article }) => !article.hidden).length
  const total = `${operations.length} ${operations.length === 1 ? 'operation' : 'operations'}`
  one('[role=status]').textContent = isActive ? `${found} of ${total}` : total
  one('.nothing').hidden = !isActive || found > 0
  one('.appendix').hidden = isActive
}
