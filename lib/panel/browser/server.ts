import { byId } from './dom.js'

/** Asks the panel's own server. A failure is shown at the top of the page. */
export async function load<Data>(path: string): Promise<Data> {
  const problem = byId('problem')
  try {
    // Not relative: fetch refuses an address that inherits a password from the page's.
    const response = await fetch(location.origin + location.pathname + path, {
      headers: { accept: 'application/json' },
    })
    if (!response.ok) throw new Error(`it answered ${response.status}`)
    problem.hidden = true
    return await response.json()
  } catch (error) {
    problem.textContent = `The server could not be asked: ${(error as Error).message}`
    problem.hidden = false
    throw error
  }
}
