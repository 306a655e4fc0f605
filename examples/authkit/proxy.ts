import { authkitMiddleware } from "@workos-inc/authkit-nextjs";

// Checks the session on every request, and refreshes it when the access token is about to expire.
export default authkitMiddleware();

export const config = { matcher: ["/"] };
