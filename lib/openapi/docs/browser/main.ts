import { all, one } from './dom.js'
import { search } from './search.js'

const input = one<HTMLInputElement>('input')
const menu = one<HTMLDetailsElement>('details')
// The same width as in the style sheet.
const wide = matchMedia('(min-width: 60rem)')

function resetMenu(): void {
  menu.open = wide.matches
}

function clearSearch(): void {
  input.value = ''
  search('')
}

function targetOf(hash: string): HTMLElement | null {
  try {
    return document.getElementById(decodeURIComponent(hash.slice(1)))
  } catch {
    return null
  }
}

/** A browser does not scroll to what is hidden, so a search that hides the target ends. */
function reveal(hash: string): void {
  const target = targetOf(hash)
  if (target?.closest('[hidden]')) {
    clearSearch()
    target.scrollIntoView()
  }
  for (const link of all<HTMLAnchorElement>('nav a')) {
    const isCurrent = target !== null && targetOf(link.hash) === target
    link.ariaCurrent = isCurrent ? 'location' : null
    if (isCurrent && wide.matches) scrollMenuTo(link)
  }
}

// scrollIntoView would also move the place from which Tab goes on.
function scrollMenuTo(link: HTMLElement): void {
  const nav = one('nav')
  const top = link.getBoundingClientRect().top - nav.getBoundingClientRect().top
  if (top < 0 || top + link.offsetHeight > nav.clientHeight) nav.scrollTop += top - nav.clientHeight / 2
}

input.addEventListener('input', () => {
  search(input.value)
  scrollTo(0, 0)
})

input.addEventListener('keydown', ({ key, isComposing }) => {
  if (isComposing) return
  if (key === 'Escape') clearSearch()
  if (key === 'Enter') all('article:not([hidden]) h3 a')[0]?.click()
})

document.addEventListener('keydown', (event) => {
  if (event.key === 'Escape' && menu.open && !wide.matches) {
    resetMenu()
    one('summary').focus()
  }
  if (event.key !== '/' || event.target === input || event.ctrlKey || event.metaKey) return
  event.preventDefault()
  input.focus()
  input.select()
})

// A link to the present address fires no hashchange.
document.addEventListener('click', ({ target }) => {
  const link = (target as Element).closest<HTMLAnchorElement>('a[href^="#"]')
  if (!link) return
  resetMenu()
  reveal(link.hash)
})

addEventListener('hashchange', () => reveal(location.hash))
wide.addEventListener('change', resetMenu)

one('[role=search]').hidden = false
resetMenu()
search(input.value)
reveal(location.hash)
