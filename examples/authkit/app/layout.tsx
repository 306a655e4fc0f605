import type { ReactNode } from "react";

export const metadata = { title: "AuthKit example" };

export default function Layout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body style={{ fontFamily: "system-ui, sans-serif", maxWidth: 640, margin: "4rem auto", padding: "0 1rem" }}>
        {children}
      </body>
    </html>
  );
}
