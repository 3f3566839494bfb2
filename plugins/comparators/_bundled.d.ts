declare const plugins: unknown[];
export default plugins;
