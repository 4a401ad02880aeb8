import { build } from '../../scripts/lib/build.js';

/** The type tests are about what is published: the declarations in dist/. */
export default build;
