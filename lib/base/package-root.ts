const shared = globalThis as { posternPackageRoot?: string };

/** Where Postern's own files are. Under plain Next.js that is the working directory; the `postern` command says. */
export function packageRoot(): string {
  return shared.posternPackageRoot ?? process.cwd();
}

export function setPackageRoot(directory: string): void {
  shared.posternPackageRoot = directory;
}

/** Whether the `postern` command started this process, as opposed to Next.js itself. */
export function isOwnServer(): boolean {
  return shared.posternPackageRoot !== undefined;
}
