// By selector and never by id, since a route's name becomes an id.
export function one<Found extends HTMLElement>(selector: string, root: ParentNode = document): Found {
  return root.querySelector(selector) as Found
}

export function all<Found extends HTMLElement>(selector: string, root: ParentNode = document): Found[] {
  return [...root.querySelectorAll<Found>(selector)]
}
