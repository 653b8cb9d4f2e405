export { type Spy, type SpyCall, spy } from './spy.js'
export { createTestApp, type TestApp, type TestAppOptions } from './test-app.js'
