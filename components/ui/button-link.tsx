import type { ComponentProps, ReactNode } from "react";
import { type ButtonStyle, buttonClass } from "./button";

/** A plain anchor, so that nothing is prefetched and the sign-in pages need no router. */
export function ButtonLink({ look, wide, small, ...props }: ButtonStyle & ComponentProps<"a">): ReactNode {
  return <a className={buttonClass({ look, wide, small })} {...props} />;
}
