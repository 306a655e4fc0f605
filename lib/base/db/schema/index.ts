export * from "./apps";
export * from "./attempts";
export * from "./delivery";
export * from "./directory";
export * from "./instance";
export * from "./invitations";
export * from "./mail";
export * from "./user-sessions";
