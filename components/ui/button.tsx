import type { ComponentProps, ReactNode } from "react";

const LOOKS = {
  primary: "border-black/20 bg-brand text-on-brand shadow-xs hover:brightness-110 dark:border-white/25",
  secondary: "border-edge bg-card text-ink shadow-xs hover:bg-well",
  danger: "border-transparent bg-red-700 text-white shadow-xs hover:bg-red-800",
  caution: "border-edge bg-card text-bad shadow-xs hover:bg-bad-well",
} as const;

export interface ButtonStyle {
  look?: keyof typeof LOOKS | undefined;
  wide?: boolean | undefined;
  small?: boolean | undefined;
}

export function buttonClass({ look = "secondary", wide, small }: ButtonStyle): string {
  const size = wide
    ? "wrap-anywhere min-h-11 w-full px-4 py-1.5 text-[15px]"
    : small
      ? "min-h-8 whitespace-nowrap px-2.5 text-[13px]"
      : "min-h-10 whitespace-nowrap px-3.5";
  return `inline-flex shrink-0 items-center justify-center gap-1.5 rounded-lg border font-medium transition aria-disabled:opacity-60 [&>svg]:size-4 ${size} ${LOOKS[look]}`;
}

export function Button({ look, wide, small, ...props }: ButtonStyle & ComponentProps<"button">): ReactNode {
  return <button type="button" className={buttonClass({ look, wide, small })} {...props} />;
}
