/** What the script gets for an event. */
export interface ScriptMessage {
  /** New HTML, by the id of its component. */
  parts?: Record<string, string>
  /** The page's snapshot from now on. */
  snapshot?: string
  /** Whether the snapshot belongs in the address. */
  isInUrl?: boolean
  /** Another page to go to. */
  location?: string
  /** Why nothing has changed. */
  refusal?: string
}
