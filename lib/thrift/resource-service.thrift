// The service of restful-kit's thriftServer. Connect with the binary protocol and a buffered transport.

namespace go ResourceService
namespace php ResourceService
namespace py ResourceService

struct ResourceRequest {
  /** An HTTP method, in either case. */
  1: string method
  /** A path, app://host/path or page://host/path. Its query holds the arguments, for a write too. */
  2: string uri
  // Field 3 is taken: older clients send the query in it.
}

struct ResourceResponse {
  /** An HTTP status. A refusal or a failure is a response too. */
  1: i32 code
  /** Each is "name: value", with the name in lower case. */
  2: list<string> headers
  /** Always JSON, and null if there is no body. */
  3: string jsonValue
  /** The body as text. */
  4: string view
}

service ResourceService {
  ResourceResponse invokeRequest(1: ResourceRequest request)
}
