import { type JsonMap, mapNode } from '../tree.ts';
import type { LayerOptions } from './layers.ts';
import { type ParamOptions, resolveParams } from './resolve.ts';

export type ReadParamsOptions = LayerOptions & Partial<Pick<ParamOptions, 'dir' | 'params' | 'paramsFiles'>>;

/** The parameter layers alone, for a program that has no lab configuration. `dir` is the working directory unless given. */
export async function readParams(options: ReadParamsOptions = {}): Promise<JsonMap> {
  const { dir = '.', params, paramsFiles, ...paramLayers } = options;
  return (await resolveParams(mapNode([], { file: dir }), { dir, params, paramsFiles, paramLayers })).values;
}
