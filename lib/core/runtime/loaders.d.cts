/** A function for each name that is given to `onDemand`. The build writes them. */
declare const loaders: Record<string, (onFailure: (error: unknown) => never) => unknown>
export = loaders
